package survey

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

func spellTrace(trace Trace) []string {
	all := []string{spell(trace.Start)}
	for _, step := range trace.Steps {
		all = append(all, fmt.Sprint(step.At, " ", spell([]Link{step.Link})))
	}
	return append(all, fmt.Sprint("ends ", trace.Length))
}

func TestReplay(t *testing.T) {
	const unsorted = "time (s),src,dst,pdr,rssi\n9,a,b,0.2,\n0,a,b,0.5,\n5,a,b,0.5,\n7,a,b,,-40\n"
	for name, c := range map[string]struct {
		content, channel string
		want             []string
	}{
		"the first sweep holds from zero, and a later link is dead until its row": {k7, "11",
			[]string{"0>1 delivery 0.5; 1>0 delivery 0.8", "1m0s 0>1 delivery 0.9", "2m0s 10>2 delivery 0.25", "ends 2m0s"}},
		"a hopping radio meets each channel's latest row": {k7, AllChannels,
			[]string{"0>1 delivery 0.75; 1>0 delivery 0.4", "1m0s 0>1 delivery 0.95", "2m0s 10>2 delivery 0.25", "ends 2m0s"}},
		"rows are sorted, and neither a repeat nor a bare level is a step": {unsorted, "",
			[]string{"a>b delivery 0.5", "9s a>b delivery 0.2", "ends 9s"}},
	} {
		trace, err := load(t, c.content, Options{Replay: true}).Replay(Selection{Channel: c.channel})
		if got := spellTrace(trace); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func twoRows(first, second string) string {
	return fmt.Sprintf("time;src;dst;pdr\n%s;a;b;1\n%s;a;b;0\n", first, second)
}

func TestDateSpellings(t *testing.T) {
	want := time.Date(2024, time.March, 14, 15, 4, 5, 0, time.UTC)
	for _, text := range []string{
		"2024-03-14T15:04:05.0", "2024-03-14 15:04:05", "2024-03-14T15:04:05Z", "2024-03-14T20:34:05+05:30", "2024-03-14 10:04:05 -0500",
		"2024-03-14_15.04.05", "2024/3/14 15:04:05", "20240314 15:04:05", "14/03/2024 15:04:05", "3/14/2024 3:04:05 PM", "3/14/24 15:04:05",
		"14.03.2024 15:04:05", "14-Mar-24 15:04:05", "March 14, 2024 3:04:05 p.m.", "Thu, 14 Mar 2024 15:04:05 GMT", "Thu Mar 14 15:04:05 2024",
		"2024年3月14日 15:04:05", "1710428645", "1710428645000", "1710428645000000", "1710428645000000000", "45365.62783565", "45365,62783565",
	} {
		s := load(t, twoRows(text, text), Options{})
		if got := time.UnixMicro(s.span.start).UTC(); s.replayErr != nil || !got.Equal(want) {
			t.Errorf("%s: got %v, %v", text, got, s.replayErr)
		}
	}
}

func TestLengthOfATrace(t *testing.T) {
	const day = 24 * time.Hour
	for _, c := range []struct {
		content string
		order   DateOrder
		want    time.Duration
	}{
		{twoRows("01/02/2024", "02/02/2024"), DayFirst, day},
		{twoRows("01/02/2024", "02/02/2024"), MonthFirst, 31 * day},
		{twoRows("24-02-01", "24-02-03"), YearFirst, 2 * day},
		{twoRows("01/02/2024", "13/02/2024"), "", 12 * day},
		{twoRows("01/02/2024", "01/13/2024"), "", 11 * day},
		{`{"start_date": "2024-02-01"}` + "\n" + twoRows("01/02/2024", "02/02/2024"), "", day},
		{`{"start_date": "2024-01-02"}` + "\n" + twoRows("01/02/2024", "02/02/2024"), "", 31 * day},
		{twoRows("9:00", "10:30:00,5"), "", 90*time.Minute + 500*time.Millisecond},
		{twoRows("0", "1,5"), "", 1500 * time.Millisecond},
		{twoRows("500 ms", "2 s"), "", 1500 * time.Millisecond},
		{"time (min),src,dst,pdr\n0,a,b,1\n5,a,b,0\n", "", 5 * time.Minute},
		{"date,time,src,dst,pdr\n2024-03-14,23:59,a,b,1\n2024-03-15,00:01,a,b,0\n", "", 2 * time.Minute},
	} {
		trace, err := load(t, c.content, Options{DateOrder: c.order}).Replay(Selection{})
		if err != nil || trace.Length != c.want {
			t.Errorf("%q, %s: got %v, %v", c.content, c.order, trace.Length, err)
		}
	}
}

func TestDoubtfulTimesStopAReplayButNotTheAverages(t *testing.T) {
	for content, want := range map[string]string{
		twoRows("01/02/2024", "02/02/2024"): `site:2: "01/02/2024" may have the day or the month first; set --date-order`,
		twoRows("13/02/2024", "02/14/2024"): "write all dates one way",
		twoRows("2024-02-28", "2024-02-30"): `site:3: "2024-02-30" cannot be read as a time`,
		twoRows("24-02-01", "24-02-03"):     "--date-order",
		twoRows("23:59", "00:01"):           `site:3: "00:01" has no date`,
		"a b 1\na b 0\n":                    "no column of times",
	} {
		s := load(t, content, Options{})
		wantLinksOn(t, s, "", "a>b delivery 0.5")
		_, err := s.Replay(Selection{})
		wantError(t, err, want)
	}
}
