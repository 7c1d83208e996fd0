package result

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/raftwave/raftwave/internal/table"
)

const (
	requestsHeader = "id,trial,op,key,outcome,arrived_s,returned_s,latency_s,leader,index,saw"
	requestColumns = 11
	foreignText    = "foreign"
)

// rowEncoder writes rows without encoding/csv, which would cost a run a
// string for every cell.
type rowEncoder struct{ leader, leaderCell string }

func (e *rowEncoder) append(b []byte, r *Request) []byte {
	b = append(strconv.AppendUint(b, uint64(r.ID), 10), ',')
	b = strconv.AppendInt(b, int64(r.Trial), 10)
	if r.Write {
		b = append(b, ",put,"...)
	} else {
		b = append(b, ",get,"...)
	}
	b = append(strconv.AppendInt(b, int64(r.Key), 10), ',')
	b = append(append(b, r.Outcome...), ',')
	b = appendSeconds(appendSeconds(b, r.Arrived), r.Returned)
	if r.Outcome != Committed {
		return append(b, ",,,\n"...)
	}
	if r.Leader != e.leader {
		e.leader, e.leaderCell = r.Leader, quote(table.EscapeCell(r.Leader))
	}
	b = append(append(appendSeconds(b, r.Latency), e.leaderCell...), ',')
	b = append(strconv.AppendUint(b, r.Index, 10), ',')
	if r.Saw == Foreign {
		return append(b, foreignText+"\n"...)
	}
	return append(strconv.AppendUint(b, uint64(r.Saw), 10), '\n')
}

// appendSeconds writes all nine decimals and a comma.
func appendSeconds(b []byte, d time.Duration) []byte {
	b = strconv.AppendInt(b, int64(d/time.Second), 10)
	point := len(b)
	b = strconv.AppendInt(b, int64(d%time.Second+time.Second), 10) // a 1, then the padded decimals
	b[point] = '.'
	return append(b, ',')
}

func quote(cell string) string {
	if !strings.ContainsAny(cell, "\",\r\n") && strings.TrimSpace(cell) == cell {
		return cell
	}
	return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
}

// rowDecoder reads the cells of one row, and keeps the first that is wrong.
type rowDecoder struct {
	cells []string
	err   error
}

func decodeRow(cells []string) (Request, error) {
	d := rowDecoder{cells: cells}
	r := Request{
		ID: ID(d.count(0)), Trial: int(d.count(1)), Write: cells[2] == "put", Key: int(d.count(3)),
		Arrived: d.seconds(5), Returned: d.seconds(6),
	}
	switch Outcome(cells[4]) {
	case Failed:
		r.Outcome = Failed
	case Unknown:
		r.Outcome = Unknown
	case Committed:
		r.Outcome, r.Latency, r.Leader, r.Index, r.Saw = Committed, d.seconds(7), table.UnescapeCell(cells[8]), d.count(9), Foreign
		if cells[10] != foreignText {
			r.Saw = ID(d.count(10))
		}
	default:
		d.refuse(4, "committed, failed or unknown")
	}
	return r, d.err
}

func (d *rowDecoder) count(i int) uint64 {
	n, err := strconv.ParseUint(d.cells[i], 10, 63)
	if err != nil {
		d.refuse(i, "a whole number")
	}
	return n
}

func (d *rowDecoder) seconds(i int) time.Duration {
	s, err := strconv.ParseFloat(strings.Replace(d.cells[i], ",", ".", 1), 64)
	if err != nil || !(s >= 0 && s < math.MaxInt64/1e9) {
		d.refuse(i, "a time in seconds")
		return 0
	}
	return time.Duration(math.Round(s * 1e9))
}

func (d *rowDecoder) refuse(i int, want string) {
	if d.err == nil {
		d.err = fmt.Errorf("%s is %q, not %s", strings.Split(requestsHeader, ",")[i], d.cells[i], want)
	}
}
