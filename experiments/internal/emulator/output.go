package emulator

import (
	"bytes"
	"io"
	"strings"
	"sync"

	"github.com/rivo/uniseg"

	"github.com/raftwave/raftwave/internal/table"
)

// longestLine bounds the memory for a program that never ends its line.
const longestLine = 1 << 20

// prefixes returns what goes before each node's lines, all of one width.
func prefixes(nodes []string) []string {
	all, width := make([]string, len(nodes)), 0
	for i, name := range nodes {
		all[i] = table.Printable(name)
		width = max(width, uniseg.StringWidth(all[i]))
	}
	for i, name := range all {
		all[i] += strings.Repeat(" ", width-uniseg.StringWidth(name)) + " | "
	}
	return all
}

// lockedWriter keeps the writes of several goroutines apart.
type lockedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (l *lockedWriter) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.w.Write(p)
}

// prefixWriter writes whole lines, each after a prefix.
type prefixWriter struct {
	w       io.Writer
	prefix  string
	partial []byte
}

func (p *prefixWriter) Write(text []byte) (int, error) {
	var out []byte
	for line := range bytes.Lines(text) {
		if p.partial = append(p.partial, line...); line[len(line)-1] == '\n' || len(p.partial) >= longestLine {
			out = p.endLine(out)
		}
	}
	if len(out) == 0 {
		return len(text), nil
	}
	_, err := p.w.Write(out)
	return len(text), err
}

// Flush writes a last line that has no end.
func (p *prefixWriter) Flush() {
	if len(p.partial) > 0 {
		_, _ = p.w.Write(p.endLine(nil))
	}
}

func (p *prefixWriter) endLine(out []byte) []byte {
	out = append(append(out, p.prefix...), bytes.TrimSuffix(p.partial, []byte("\n"))...)
	p.partial = p.partial[:0]
	return append(out, '\n')
}
