package survey

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/internal/units"
)

var fuzzSeeds = []string{
	k7, zipped(k7), "gain 0 1 -64\ngain 1 0 -6e1\nnoise 0 -105 4\n", "Title 2024\n1 2 0.5\n2 1 93 %\n", "a 1,5 2 3\nb 4 5 6\n",
	"Date;Time;From;To;\"Loss\n(%)\";Channel\n01/02/24;3:04 PM;a;b;7,5;[11;12]\n", "src,dst,sent,received,rssi,tx power\n,,,,dBm,mW\n1,2,10,9,-70,1\n",
	"id\tx (km)\ty\n#1\t1.250,5\t(3)\n", "time,src,dst,rssi,channel\n1,a,b,-60,1\n2,a,b,-100,1\n3,a,b,,2\n4,a,b,-71,1\n",
	"time,src,mac,seq,rssi,crc,sent,channel\n1,a,b,254,-60,1,,11\n2,a,b,1,-61,1,,12\n3,a,c,0x02,0,0,5,11\n",
}

// fuzzFiles hands check each input as a file, under any options.
func fuzzFiles(f *testing.F, check func(*testing.T, []string, Options) error) {
	for _, seed := range fuzzSeeds {
		f.Add(seed, "", "", uint8(0), uint8(0))
		f.Add(seed, "src,dst,pdr", "src!=1", uint8(7), uint8(5))
	}
	path := save(f, "")
	f.Fuzz(func(t *testing.T, content, columns, where string, choice, switches uint8) {
		opts := Options{
			Columns:   strings.FieldsFunc(columns, func(r rune) bool { return r == ',' }),
			Format:    []Format{"", FormatK7, FormatTOSSIM, FormatList, FormatTable, FormatPositions}[choice%6],
			Decimal:   []units.Decimal{"", units.DecimalPoint, units.DecimalComma}[choice/6%3],
			DateOrder: []DateOrder{"", DayFirst, MonthFirst, YearFirst}[choice/18%4],
			Scale:     []Scale{"", Fraction, Percent, "255"}[choice/72],
			Where:     []string{where}, Replay: true, Symmetric: switches&1 > 0, Literal: switches&2 > 0, SkipBad: int(switches & 4),
			Receiver: []string{"gw"}[:switches>>3&1], Sender: []string{"s"}[:switches>>4&1], NoSignal: "-1"[:switches>>4&2],
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		err := check(t, []string{path}, opts)
		if _, located := errors.AsType[*textfile.Error](err); err != nil && !located {
			t.Errorf("error without a location: %v", err)
		}
	})
}

// checkLinks fails on a link or a step that cannot be.
func checkLinks(t *testing.T, s *Survey) error {
	links, err := s.Links(Selection{Channel: AllChannels})
	if err != nil {
		return err
	}
	trace, err := s.Replay(Selection{Channel: AllChannels})
	var before time.Duration
	for _, step := range trace.Steps {
		if step.At < before || step.At > trace.Length {
			t.Errorf("a step at %v follows one at %v, in a trace of %v", step.At, before, trace.Length)
		}
		before, links = step.At, append(links, step.Link)
	}
	for _, l := range append(links, trace.Start...) {
		if value := l.reading().Value; !(l.Delivery >= 0 && l.Delivery <= 1 && value >= -1000 && value <= 200) || l.From == l.To {
			t.Errorf("impossible link %+v", l)
		}
		if l.Spread != nil {
			all := l.Spread.Silent
			for _, level := range l.Spread.Levels {
				all += level.Share
			}
			if !(math.Abs(float64(all)-1) < 1e-6) {
				t.Errorf("the shares of %+v add up to %v", l.Spread, all)
			}
		}
	}
	return err
}

func FuzzSurvey(f *testing.F) {
	fuzzFiles(f, func(t *testing.T, paths []string, opts Options) error {
		s, err := Load(paths, opts)
		if err != nil {
			return err
		}
		return checkLinks(t, s)
	})
}

// FuzzSummary covers positions too. JSON has no NaN, so marshalling fails on one.
func FuzzSummary(f *testing.F) {
	fuzzFiles(f, func(t *testing.T, paths []string, opts Options) error {
		sum, err := Summarise(paths, opts, Selection{})
		if err != nil {
			return err
		}
		if _, err := json.Marshal(sum); err != nil {
			t.Error(err)
		}
		if text := sum.Text(true); strings.ContainsAny(text, "\x1b\r\x00") {
			t.Errorf("control codes reach the terminal: %q", text)
		}
		return nil
	})
}

// FuzzPacketLog makes a row of every three bytes, so that each input reaches the counters.
func FuzzPacketLog(f *testing.F) {
	f.Add([]byte{0, 1, 254, 0, 1, 255, 0, 1, 3, 1, 0, 3, 0, 250, 0, 66, 9, 200, 130, 1, 1}, uint8(0))
	f.Add([]byte{0, 1, 4, 4, 30, 2, 9, 30, 2, 1, 0, 7}, uint8(10))
	path := save(f, "")
	f.Fuzz(func(t *testing.T, rows []byte, count uint8) {
		file, at := "time,src,dst,channel,burst,seq,sent\n1e5,a,b,0,0,5,\n", 100_000
		for ; len(rows) >= 3; rows = rows[3:] {
			at += int(int8(rows[1]))
			file += fmt.Sprintf("%d,a,%c,%d,%d,%d,%d\n", max(0, at), 'b'+rows[0]&3, rows[0]>>2&1, rows[0]>>3&1, int(rows[0]>>6)<<14|int(rows[2]), count)
		}
		if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
			t.Fatal(err)
		}
		s, err := Load([]string{path}, Options{Replay: true})
		if err == nil {
			err = checkLinks(t, s)
		}
		if err != nil {
			t.Fatal(err)
		}
		rowsInLinks := 0
		for _, link := range s.tallies {
			if rowsInLinks += link.rows; link.delivery.value <= 0 || link.delivery.value > 1+1e-9 {
				t.Errorf("a link that was heard delivers %v of\n%s", link.delivery.value, file)
			}
		}
		if rowsInLinks != s.rows {
			t.Errorf("the links have %d of the %d rows of\n%s", rowsInLinks, s.rows, file)
		}
	})
}
