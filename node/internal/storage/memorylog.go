package storage

import (
	"maps"
	"sync"

	"github.com/hashicorp/raft"
)

const pageEntries = 512

// memoryLog is a raft.LogStore that behaves as BoltDB does, gaps included.
// raft.InmemStore has a map entry for each log entry, whose cache misses cost a
// virtual run a tenth of its time.
type memoryLog struct {
	mu          sync.Mutex
	pages       map[uint64]*[pageEntries]*raft.Log
	first, last uint64 // 0 while it is empty
}

func newMemoryLog() *memoryLog { return &memoryLog{pages: map[uint64]*[pageEntries]*raft.Log{}} }

func (m *memoryLog) FirstIndex() (uint64, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.first, nil
}

func (m *memoryLog) LastIndex() (uint64, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.last, nil
}

func (m *memoryLog) GetLog(index uint64, into *raft.Log) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	page := m.pages[index/pageEntries]
	if page == nil || page[index%pageEntries] == nil {
		return raft.ErrLogNotFound
	}
	*into = *page[index%pageEntries]
	return nil
}

func (m *memoryLog) StoreLog(entry *raft.Log) error { return m.StoreLogs([]*raft.Log{entry}) }

func (m *memoryLog) StoreLogs(entries []*raft.Log) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, e := range entries {
		page := m.pages[e.Index/pageEntries]
		if page == nil {
			page = new([pageEntries]*raft.Log)
			m.pages[e.Index/pageEntries] = page
		}
		page[e.Index%pageEntries] = e
		m.include(e.Index)
	}
	return nil
}

func (m *memoryLog) include(index uint64) {
	if m.first == 0 || index < m.first {
		m.first = index
	}
	m.last = max(m.last, index)
}

// DeleteRange looks at every entry. It is called once for a snapshot or a conflict.
func (m *memoryLog) DeleteRange(low, high uint64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.first, m.last = 0, 0
	maps.DeleteFunc(m.pages, func(number uint64, page *[pageEntries]*raft.Log) bool {
		empty := true
		for i := range page {
			if index := number*pageEntries + uint64(i); low <= index && index <= high {
				page[i] = nil
			} else if page[i] != nil {
				empty = false
				m.include(index)
			}
		}
		return empty
	})
	return nil
}
