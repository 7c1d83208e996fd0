package textfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const commonEncodings = "windows-1252, windows-1251, gbk, shift_jis or euc-kr"

// aliases are names in everyday use that neither the WHATWG nor IANA lists.
var aliases = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"latin-1": "latin1", "macroman": "macintosh", "mac-roman": "macintosh", "utf-8-sig": "utf-8", "utf16": "utf-16",
}

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

// byteOrderMarks lists UTF-32 first, since its mark starts with that of UTF-16.
var byteOrderMarks = []struct {
	bytes    string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32LE}, {"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE}, {"\xfe\xff", utf16BE}, {"\xef\xbb\xbf", encoding.Nop},
}

const (
	saveAsText = "save it as CSV or plain text"
	unpackIt   = "unpack it first"

	matFile      = "a MATLAB file"
	writeMatrix  = "write it as CSV with writematrix or writetable"
	pcap, pcapng = "a packet capture (pcap)", "a packet capture (pcapng)"
	exportFields = "for a survey, make a log of the frames that the capturing node heard, as for 802.15.4 with: " +
		"(echo time,src,seq; tshark -r FILE -Y 'wpan.src16 && wpan.frame_type != 0' -T fields -E separator=, -e frame.time_epoch -e wpan.src16 -e wpan.seq_no) > log.csv"
)

var binaryFormats = []struct {
	offset            int
	magic, kind, hint string
}{
	{0, "PK\x03\x04", "a zip archive or an Office file (xlsx, docx, ods)", "unpack the archive, or name a text file; a workbook can only be a survey or a file of positions"},
	{0, "\xd0\xcf\x11\xe0", "an old Office file (xls, doc)", saveAsText},
	{0, "{\\rtf", "rich text (RTF)", saveAsText},
	{0, "%PDF-", "a PDF", "export its data as CSV or plain text"},
	{0, "SQLite format 3\x00", "an SQLite database", "export the table as CSV"},
	{0, "\xd4\xc3\xb2\xa1", pcap, exportFields},
	{0, "\xa1\xb2\xc3\xd4", pcap, exportFields},
	{0, "\x4d\x3c\xb2\xa1", pcap, exportFields}, // with times in nanoseconds
	{0, "\xa1\xb2\x3c\x4d", pcap, exportFields},
	{8, "\x4d\x3c\x2b\x1a", pcapng, exportFields},
	{8, "\x1a\x2b\x3c\x4d", pcapng, exportFields},
	{0, "PAR1\x15", "a Parquet table", "write it as CSV, as with pandas.read_parquet(FILE).to_csv(OUT)"},
	{0, "\x89HDF\r\n", "an HDF5 file", "write the table as CSV, as with h5py or pandas"},
	{0, "MATLAB 5.0 MAT-file", matFile, writeMatrix},
	{0, "MATLAB 7.3 MAT-file", matFile, writeMatrix},
	{0, "\x93NUMPY", "a NumPy array", "write it as text with numpy.savetxt(OUT, numpy.load(FILE))"},
	{0, gzipMagic, "a gzip inside a gzip", unpackIt},
	{4, "1AY&SY", "packed with bzip2", unpackIt},
	{0, "\xfd7zXZ", "packed with xz", unpackIt},
	{0, "\x28\xb5\x2f\xfd", "packed with zstd", unpackIt},
	{0, "7z\xbc\xaf", "a 7z archive", unpackIt},
	{257, "ustar\x00", "a tar archive", unpackIt},
	{257, "ustar  \x00", "a tar archive", unpackIt},
}

// decode returns src in UTF-8, except for bytes that fit no encoding.
func (o Options) decode(src io.Reader) (io.Reader, error) {
	stated, err := o.statedEncoding()
	if err != nil {
		return nil, err
	}
	head, src, err := peek(src)
	if err != nil {
		return nil, err
	}
	for _, b := range binaryFormats {
		if len(head) > b.offset && bytes.HasPrefix(head[b.offset:], []byte(b.magic)) {
			return nil, fmt.Errorf("this is %s, not text; %s", b.kind, b.hint)
		}
	}
	if enc := cmp.Or(detectEncoding(head), stated); enc != encoding.Nop {
		if head, src, err = peek(enc.NewDecoder().Reader(src)); err != nil {
			return nil, err
		}
	}
	if isBinary(head) {
		return nil, errors.New("this is binary data, not text; " + saveAsText)
	}
	return src, nil
}

func (o Options) statedEncoding() (encoding.Encoding, error) {
	name := strings.ToLower(strings.TrimSpace(o.Encoding))
	name = cmp.Or(aliases[name], name)
	switch name {
	case "":
		return encoding.Nop, nil
	case "utf-32", "utf-32le":
		return utf32LE, nil
	case "utf-32be":
		return utf32BE, nil
	}
	if enc, err := htmlindex.Get(name); err == nil && enc != encoding.Replacement {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(name); err == nil && enc != nil {
		return enc, nil
	}
	return nil, fmt.Errorf("%s: %q is not a known encoding; write one such as %s",
		cmp.Or(o.EncodingOption, "encoding"), o.Encoding, commonEncodings)
}

// detectEncoding returns the encoding that head shows, or nil. Digits,
// separators and line ends are ASCII, so in UTF-16 and UTF-32 they leave zero
// bytes at fixed places even with no byte-order mark.
func detectEncoding(head []byte) encoding.Encoding {
	for _, m := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(m.bytes)) {
			return m.encoding
		}
	}
	var zeros [4]int
	for i, b := range head {
		if b == 0 {
			zeros[i%4]++
		}
	}
	words, even, odd := len(head)/4, zeros[0]+zeros[2], zeros[1]+zeros[3]
	switch {
	case words == 0:
		return nil
	case zeros[3] >= words && 2*zeros[2] > words && 2*zeros[0] < words:
		return utf32LE
	case zeros[0] >= words && 2*zeros[1] > words && 2*zeros[3] < words:
		return utf32BE
	case 2*odd > words && odd > 4*even:
		return utf16LE
	case 2*even > words && even > 4*odd:
		return utf16BE
	}
	return nil
}

// isBinary reports whether head has more control bytes than text does. More
// NULs are allowed, since fixed-width exports pad with them.
func isBinary(head []byte) bool {
	controls := 0
	for _, b := range head {
		if b < ' ' && strings.IndexByte("\x00\t\n\v\f\r\x1a\x1b", b) < 0 {
			controls++
		}
	}
	return 25*controls > len(head) || 2*bytes.Count(head, []byte{0}) > len(head)
}
