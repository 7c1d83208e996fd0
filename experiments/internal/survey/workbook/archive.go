package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/raftwave/raftwave/internal/textfile"
)

const (
	zipMagic = "PK\x03\x04"
	oleMagic = "\xd0\xcf\x11\xe0" // the container of xls, and of an encrypted xlsx
	saveAs   = "save it as xlsx or CSV"
)

// MayStart reports whether a file that starts with head is one for Open to read or to name.
func MayStart(head []byte) bool {
	return bytes.HasPrefix(head, []byte(zipMagic)) || bytes.HasPrefix(head, []byte(oleMagic))
}

// otherZips are told from a workbook, and from each other, by the name of a part.
var otherZips = []struct {
	part *regexp.Regexp
	what string
}{
	{regexp.MustCompile(`^xl/workbook\.bin$`), "a binary workbook (xlsb), which is not read; " + saveAs},
	{regexp.MustCompile(`^content\.xml$`), "an OpenDocument file (ods), which is not read; " + saveAs},
	{regexp.MustCompile(`\.iwa$|Index\.zip$`), "an Apple Numbers file, which is not read; export it to Excel or CSV"},
	{regexp.MustCompile(`^(word|ppt)/`), "a Word or PowerPoint file, not a workbook; paste its table into a spreadsheet, and " + saveAs},
	{regexp.MustCompile(`\.npy$`), "a set of NumPy arrays (npz), not a workbook; write one as text with numpy.savetxt"},
}

var (
	workbookPart = regexp.MustCompile(`(?i)^xl[/\\]workbook\d*\.xml$`)
	// Besides the workbook part, excelize needs these whole.
	sharedPart = regexp.MustCompile(`(?i)\.rels$|^\[content_types\]\.xml$|^xl[/\\](styles|sharedstrings)\.xml$`)
	// It would parse these on opening, and they say nothing of the values.
	unusedPart = regexp.MustCompile(`(?i)^xl[/\\](theme[/\\]|calcchain)`)
)

// archive is a workbook's zip.
type archive struct {
	shared []*zip.File
	sheets map[string]*zip.File // every part that may be a sheet, by the label of its placeholder
}

// openArchive checks the sizes that the zip declares, before anything is
// unpacked. Package zip fails a part that outgrows its declared size.
func openArchive(src *io.SectionReader, maxBytes int64) (*archive, error) {
	if magic, _ := io.ReadAll(io.NewSectionReader(src, 0, int64(len(oleMagic)))); string(magic) == oleMagic {
		return nil, nameOfficeFile(src)
	}
	z, err := zip.NewReader(src, src.Size())
	if err != nil {
		return nil, damaged(err)
	}
	if !hasPart(z, workbookPart) {
		return nil, nameZip(z)
	}
	a, unpacked := &archive{sheets: map[string]*zip.File{}}, int64(0)
	for i, f := range z.File {
		switch {
		case workbookPart.MatchString(f.Name), sharedPart.MatchString(f.Name):
			a.shared = append(a.shared, f)
		case strings.HasSuffix(strings.ToLower(f.Name), ".xml") && !unusedPart.MatchString(f.Name):
			a.sheets[fmt.Sprint("part-", i)] = f
		default:
			continue
		}
		unpacked += int64(min(f.UncompressedSize64, uint64(maxBytes)+1))
	}
	switch {
	case unpacked > maxBytes:
		return nil, fmt.Errorf("the workbook unpacks to more than the limit of %d MiB; save the sheet as CSV, which is smaller", maxBytes>>20)
	case textfile.IsBomb(src.Size(), unpacked):
		return nil, fmt.Errorf("the workbook unpacks to over %d times its size, which is the limit; if it is sound, save the sheet as CSV", textfile.MaxPackingRatio)
	}
	return a, nil
}

func hasPart(z *zip.Reader, name *regexp.Regexp) bool {
	return slices.ContainsFunc(z.File, func(f *zip.File) bool { return name.MatchString(f.Name) })
}

func nameZip(z *zip.Reader) error {
	for _, other := range otherZips {
		if hasPart(z, other.part) {
			return errors.New("this is " + other.what)
		}
	}
	return errors.New("this is a zip archive, not a workbook; unpack it, and name a file in it")
}

// nameOfficeFile looks for the stream that holds an encrypted workbook. Its name is in UTF-16.
func nameOfficeFile(src io.Reader) error {
	content, err := io.ReadAll(src)
	switch {
	case err != nil:
		return err
	case bytes.Contains(content, []byte(strings.Join(strings.Split("EncryptedPackage", ""), "\x00"))):
		return errors.New("this workbook is protected by a password; save a copy with none, as xlsx or CSV")
	}
	return errors.New("this is an old Office file (xls), which is not read; " + saveAs)
}

// outline returns the zip with a placeholder for each sheet. Given the sheets
// themselves, excelize would unpack them all, to memory or to temporary files
// that outlive a killed process. A placeholder declares its label as its
// encoding, so excelize asks its charset reader for the rest, and Book.rows
// answers with a stream of the real sheet.
func (a *archive) outline() ([]byte, error) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range a.shared {
		// excelize ignores a wrong checksum, which only reading to the end reveals.
		content, err := f.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, content)
		}
		if err == nil {
			err = w.Copy(f)
		}
		if err != nil {
			return nil, err
		}
	}
	for label, f := range a.sheets {
		part, err := w.CreateHeader(&zip.FileHeader{Name: f.Name})
		if err != nil {
			return nil, err
		}
		fmt.Fprintf(part, `<?xml version="1.0" encoding=%q?>`, label)
	}
	err := w.Close()
	return out.Bytes(), err
}
