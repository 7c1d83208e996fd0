package scenario

import (
	"bytes"
	"os"
	"regexp"
	"unicode/utf8"

	"github.com/raftwave/raftwave/internal/textfile"
)

// encodingKey finds the key `encoding` in text that is not yet decoded. That
// works because ASCII is the same in every code page.
var encodingKey = regexp.MustCompile(`(?:^|[\r\n])encoding[ \t]*[:=][ \t]*["']?([\w-]+)`)

// textOptions takes the code page from the last of sets that names one, or else from raw.
func textOptions(raw []byte, sets []string) textfile.Options {
	opts := textfile.Options{MaxBytes: maxFileBytes, Comment: "#", EncodingOption: "the key `encoding`"}
	if m := encodingKey.FindSubmatch(raw); m != nil {
		opts.Encoding = string(m[1])
	}
	for _, set := range sets {
		if m := encodingKey.FindStringSubmatch(set); m != nil {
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

// readFile decodes a regular file by its `encoding` key. Anything else (a pipe, a
// folder, a file past the limit) goes to textfile, which reads it once or refuses it.
func readFile(path string, sets []string) (string, error) {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() <= maxFileBytes {
		if raw, err := os.ReadFile(path); err == nil {
			return decode(path, raw, sets)
		}
	}
	text, err := textfile.ReadAll(path, textOptions(nil, sets))
	return string(text), err
}
