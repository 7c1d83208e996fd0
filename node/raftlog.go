package node

import (
	"bytes"
	"fmt"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
)

// LogLine is a line of Raft's log, with its level and without its time.
type LogLine struct {
	At   time.Duration `json:"at_ns"`
	Text string        `json:"text"`
}

// logTap shows what Raft logs to the node, on its way to the node's logger.
type logTap struct {
	hclog.Logger
	node *Node
}

func (t logTap) Debug(msg string, args ...any) { t.Log(hclog.Debug, msg, args...) }
func (t logTap) Info(msg string, args ...any)  { t.Log(hclog.Info, msg, args...) }
func (t logTap) Warn(msg string, args ...any)  { t.Log(hclog.Warn, msg, args...) }
func (t logTap) Error(msg string, args ...any) { t.Log(hclog.Error, msg, args...) }

func (t logTap) Log(level hclog.Level, msg string, args ...any) {
	for i, arg := range args { // Raft logs the target of a transfer by pointers, which would print as addresses
		if id, ok := arg.(*raft.ServerID); ok && id != nil {
			args[i] = *id
		} else if address, ok := arg.(*raft.ServerAddress); ok && address != nil {
			args[i] = *address
		}
	}
	t.node.noteLogLine(msg, args)
	if r := t.node.recorder.Load(); r != nil && r.log != nil {
		r.log.formatter.Log(level, msg, args...)
	}
	t.Logger.Log(level, msg, args...)
}

// raftLog holds the lines that the run has not fetched yet.
type raftLog struct {
	origin    time.Time
	formatter hclog.Logger // writes to the raftLog

	mu      sync.Mutex
	lines   []LogLine
	dropped int
}

func newRaftLog(origin time.Time) *raftLog {
	l := &raftLog{origin: origin}
	l.formatter = hclog.New(&hclog.LoggerOptions{Level: hclog.Debug, Output: l, DisableTime: true})
	return l
}

// Write takes one line.
func (l *raftLog) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.lines) < recordsLimit {
		l.lines = append(l.lines, LogLine{time.Since(l.origin), string(bytes.TrimSpace(line))})
	} else {
		l.dropped++
	}
	return len(line), nil
}

func (l *raftLog) drain() (lines []LogLine) {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if lines = l.lines; l.dropped > 0 {
		lines = append(lines, LogLine{time.Since(l.origin), fmt.Sprintf("[WARN]  raftwave left out %d lines, which came too fast", l.dropped)})
	}
	l.lines, l.dropped = nil, 0
	return lines
}
