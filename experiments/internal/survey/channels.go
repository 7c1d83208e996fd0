package survey

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	unknownChannel = 0    // the index of the empty set
	maxChannelSets = 4096 // different cells in the channel column
)

// channels holds the sets of channels that rows were measured on. K7's dialects
// write one as 11, [11], [11;12] or 11-25.
type channels struct {
	names  *names
	sets   [][]int32 // sorted ids in names
	byCell map[string]int32
}

func newChannels() *channels {
	return &channels{names: newNames("channel", maxChannels), sets: [][]int32{unknownChannel: nil}, byCell: map[string]int32{}}
}

func (c *channels) add(cell string) (int32, error) {
	if index, ok := c.byCell[cell]; ok {
		return index, nil
	}
	if len(c.byCell) == maxChannelSets {
		return 0, fileError{fmt.Errorf("the channel column has more different cells than the limit of %d; check that it holds channels", maxChannelSets)}
	}
	var set []int32
	for _, name := range channelNames(cell) {
		id, err := c.names.add(name)
		if err != nil {
			return 0, err
		}
		set = append(set, id)
	}
	slices.Sort(set)
	set = slices.Compact(set)
	index := slices.IndexFunc(c.sets, func(s []int32) bool { return slices.Equal(s, set) })
	if index < 0 {
		index, c.sets = len(c.sets), append(c.sets, set)
	}
	c.byCell[strings.Clone(cell)] = int32(index)
	return int32(index), nil
}

var (
	channelList  = regexp.MustCompile(`^[\d\s,;\-–]+$`)
	channelRange = regexp.MustCompile(`(\d{1,4})\s*[-–]\s*(\d{1,4})|\d+`)
)

func channelNames(cell string) []string {
	cell = cleanName(strings.Trim(cell, "[]"))
	if isMissing(cell) {
		return nil
	}
	if !channelList.MatchString(cell) {
		return []string{cell}
	}
	var all []string
	for _, m := range channelRange.FindAllStringSubmatch(cell, -1) {
		if m[1] == "" {
			all = append(all, m[0])
			continue
		}
		a, b := atoi(m[1]), atoi(m[2])
		for n := min(a, b); n <= max(a, b); n++ {
			all = append(all, strconv.Itoa(n))
		}
	}
	return all
}

// measuredSeparately reports whether the choice of channel can change a link.
func (c *channels) measuredSeparately() bool { return len(c.sets) > unknownChannel+2 }

// slots returns, for each set, the indexes of its channels in chosen. The empty
// set has the one slot after those.
func (c *channels) slots(chosen []string) [][]int {
	slots := make([][]int, len(c.sets))
	slots[unknownChannel] = []int{len(chosen)}
	for slot, name := range chosen {
		id, _ := c.names.find(name)
		for i, set := range c.sets {
			if _, has := slices.BinarySearch(set, id); has {
				slots[i] = append(slots[i], slot)
			}
		}
	}
	return slots
}
