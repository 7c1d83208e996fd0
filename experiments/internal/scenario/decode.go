package scenario

import (
	"bytes"
	"os"
	"regexp"
	"unicode/utf8"

	"github.com/raftwave/raftwave/internal/textfile"
)

// declaration finds the key `encoding` in text that is not yet decoded, as
// ASCII is the same in every code page.
var declaration = regexp.MustCompile(`(?:^|[\r\n])encoding[ \t]*[:=][ \t]*["']?([\w-]+)`)

// textOptions takes the code page from the last of sets that names one, or else from raw.
func textOptions(raw []byte, sets []string) textfile.Options {
	opts := textfile.Options{MaxBytes: maxFileBytes, Comment: "#", EncodingOption: "the key `encoding`"}
	if m := declaration.FindSubmatch(raw); m != nil {
		opts.Encoding = string(m[1])
	}
	for _, set := range sets {
		if m := declaration.FindStringSubmatch(set); m != nil {
			opts.Encoding = m[1]
		}
	}
	return opts
}

func decode(name string, raw []byte, sets []string) (string, error) {
	opts := textOptions(raw, sets)
	if utf8.Valid(raw) { // an editor may have converted the file and left the key
		opts.Encoding = ""
	}
	text, err := textfile.Decode(bytes.NewReader(raw), name, opts)
	return string(text), err
}

// readFile leaves to textfile what cannot be read twice or should not be read
// at all: a pipe, a folder, a file past the limit.
func readFile(path string, sets []string) (string, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() <= maxFileBytes {
		if raw, err := os.ReadFile(path); err == nil {
			return decode(path, raw, sets)
		}
	}
	text, err := textfile.ReadAll(path, textOptions(nil, sets))
	return string(text), err
}
