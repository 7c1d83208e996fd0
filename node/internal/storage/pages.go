package storage

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"go.etcd.io/bbolt"
)

// The layout of a BoltDB file. bbolt.Open refuses any other version of it.
const (
	headerBytes    = 16 // id, kind, count, overflow
	elementBytes   = 16
	bucketBytes    = 16 // root page, sequence
	freelistOffset = headerBytes + 32
	longCount      = 0xffff // the first word of the list holds the count

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketLeaf   = 0x01
)

var native = binary.NativeEndian

// inspectPages checks that each page of a BoltDB file is whole and used once.
// bbolt's own check trusts the pages that it checks, on a goroutine whose
// panic nobody can catch.
func inspectPages(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	size, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	} else if size == 0 {
		return errors.New("the file is empty")
	}
	db, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockTimeout})
	if err != nil {
		return err
	}
	defer db.Close()
	return db.View(func(tx *bbolt.Tx) error {
		if tx.Size() > size {
			return fmt.Errorf("it is cut short: %d of %d bytes", size, tx.Size())
		}
		pageBytes := int64(db.Info().PageSize)
		p := pages{file, pageBytes, make([]bool, tx.Size()/pageBytes)}
		return p.check(tx)
	})
}

type pages struct {
	file  io.ReaderAt
	bytes int64 // of one page
	used  []bool
}

func (p pages) check(tx *bbolt.Tx) error {
	p.used[0], p.used[1] = true, true // they take turns to describe the file
	var freelist [8]byte
	if _, err := p.file.ReadAt(freelist[:], int64(tx.ID()%2)*p.bytes+freelistOffset); err != nil {
		return err
	}
	if err := p.free(native.Uint64(freelist[:])); err != nil {
		return err
	}
	if err := p.tree(uint64(tx.Cursor().Bucket().Root())); err != nil {
		return err
	}
	if id := slices.Index(p.used, false); id >= 0 {
		return fmt.Errorf("nothing leads to page %d", id)
	}
	if tx.Bucket([]byte("logs")) == nil || tx.Bucket([]byte("conf")) == nil {
		return errors.New("it holds no Raft log")
	}
	return nil
}

func (p pages) use(id uint64) error {
	if id >= uint64(len(p.used)) || p.used[id] {
		return fmt.Errorf("page %d is past the end or used twice", id)
	}
	p.used[id] = true
	return nil
}

// read returns a page with those that it overflows into.
func (p pages) read(id uint64) ([]byte, error) {
	if err := p.use(id); err != nil {
		return nil, err
	}
	var header [headerBytes]byte
	if _, err := p.file.ReadAt(header[:], int64(id)*p.bytes); err != nil {
		return nil, err
	}
	if native.Uint64(header[:]) != id {
		return nil, fmt.Errorf("page %d has been overwritten", id)
	}
	overflow := uint64(native.Uint32(header[12:]))
	for i := range overflow {
		if err := p.use(id + 1 + i); err != nil {
			return nil, err
		}
	}
	page := make([]byte, int64(1+overflow)*p.bytes)
	_, err := p.file.ReadAt(page, int64(id)*p.bytes)
	return page, err
}

func describe(page []byte) (kind uint16, count uint64) {
	return native.Uint16(page[8:]), uint64(native.Uint16(page[10:]))
}

func (p pages) free(id uint64) error {
	page, err := p.read(id)
	if err != nil {
		return err
	}
	kind, count := describe(page)
	list := page[headerBytes:]
	if count == longCount {
		count, list = native.Uint64(list), list[8:]
	}
	if kind != freelistPage || count > uint64(len(list)/8) {
		return fmt.Errorf("page %d is no list of free pages", id)
	}
	for i := range count {
		if err := p.use(native.Uint64(list[8*i:])); err != nil {
			return err
		}
	}
	return nil
}

func (p pages) tree(id uint64) error {
	page, err := p.read(id)
	if err != nil {
		return err
	}
	return p.elements(id, page)
}

// elements follows a page, or a small bucket that lies inside page id.
func (p pages) elements(id uint64, page []byte) error {
	garbled := fmt.Errorf("page %d is garbled", id)
	if len(page) < headerBytes {
		return garbled
	}
	kind, count := describe(page)
	if kind != branchPage && kind != leafPage || headerBytes+count*elementBytes > uint64(len(page)) {
		return garbled
	}
	for i := range count {
		// An element's offsets count from its own start.
		e := page[headerBytes+i*elementBytes:]
		word := func(n int) uint64 { return uint64(native.Uint32(e[4*n:])) }
		start, end := word(1)+word(2), word(1)+word(2)+word(3) // of a leaf's value
		if kind == branchPage {
			end = word(0) + word(1) // of its key
		}
		var err error
		switch {
		case end > uint64(len(e)):
			err = garbled
		case kind == branchPage:
			err = p.tree(native.Uint64(e[8:]))
		case word(0)&bucketLeaf == 0:
		case end-start < bucketBytes:
			err = garbled
		case native.Uint64(e[start:]) == 0:
			err = p.elements(id, e[start+bucketBytes:end])
		default:
			err = p.tree(native.Uint64(e[start:]))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
