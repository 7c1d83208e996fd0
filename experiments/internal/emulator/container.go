package emulator

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/experiments/internal/emulator/agent"
	"github.com/raftwave/raftwave/experiments/internal/scenario"
)

// Subcommand is the hidden command that calls [Serve], with the lines of [Pack] as its arguments.
const Subcommand = "net-emulator"

// maxPackedBytes is half of what Linux allows a program's arguments by default.
const maxPackedBytes = 1 << 20

// Pack writes a point as lines of text, which need no other file. A survey and its
// replay have no form in YAML, so this is the JSON of a result folder, compressed.
func Pack(p *scenario.Point) (lines []string, err error) {
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	if err := errors.Join(json.NewEncoder(zip).Encode(p), zip.Close()); err != nil {
		return nil, err
	}
	text := base64.StdEncoding.AppendEncode(nil, packed.Bytes())
	if len(text) > maxPackedBytes {
		return nil, fmt.Errorf("the links take %d bytes to write, and a container can be given %d; use fewer nodes, or replay a shorter survey", len(text), maxPackedBytes)
	}
	for line := range slices.Chunk(text, 120) {
		lines = append(lines, string(line))
	}
	return lines, nil
}

// Unpack undoes [Pack].
func Unpack(lines []string) (*scenario.Point, error) {
	var p scenario.Point
	var text []byte
	zip, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(strings.Join(lines, ""))))
	if err == nil {
		text, err = io.ReadAll(zip)
	}
	if err == nil {
		err = json.Unmarshal(text, &p)
	}
	if err != nil {
		return nil, fmt.Errorf("the scenario in the Compose file is damaged: %w; write the file again with `raftwave compose`", err)
	}
	return &p, nil
}

// Serve is the emulator of nodes in containers, whose sidecars share folder with it. It runs
// until ctx ends. The status is nil if they were never all up.
func Serve(ctx context.Context, p *scenario.Point, folder string, log io.Writer) (*Status, error) {
	e, err := newEmulator(p, agent.Command{}, log)
	if err != nil {
		return nil, err
	}
	// The folder is a volume, and may have been used by an earlier run.
	err = os.RemoveAll(agent.TUNFolder(folder))
	if err == nil {
		err = e.listen(folder)
	}
	if err == nil {
		e.locked(func() { e.logf("the scenario's clock starts when the program runs on every node") })
		e.run(ctx)
	}
	s, closing := e.close()
	return s, errors.Join(err, closing)
}
