package survey

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// saveAll saves files given as a name and its content in turn.
func saveAll(t *testing.T, files ...string) (paths []string) {
	dir := t.TempDir()
	for ; len(files) > 0; files = files[2:] {
		paths = append(paths, filepath.Join(dir, files[0]))
		if err := os.WriteFile(paths[len(paths)-1], []byte(files[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

func TestSymmetricFillsOnlyWhatWasNotMeasured(t *testing.T) {
	const table = "time,from,to,pdr\n0,a,b,0.9\n0,a,c,0.8\n0,c,a,0\n5,a,b,0.7\n"
	wantNote(t, load(t, table, Options{Section: "survey"}), "1 link was measured one way only", "set survey.symmetric")
	s := load(t, table, Options{Symmetric: true, Replay: true})
	wantLinksOn(t, s, "", "a>b delivery 0.8; a>c delivery 0.8; b>a delivery 0.8; c>a delivery 0")
	wantNote(t, s, "the reverse is taken to be as good")
	if trace, err := s.Replay(Selection{}); err != nil || !strings.Contains(strings.Join(spellTrace(trace), "; "), "5s b>a delivery 0.7") {
		t.Errorf("got %q, %v", spellTrace(trace), err)
	}
	// Node 3 logs what it hears, and did not hear the burst of 0. Nodes 1 and 2 never sent, and 4 never logged.
	const trace = k7Header + "10,0,1,,,1,9\n10,0,2,,,1,9\n20,3,0,,,1,9\n30,4,3,,,1,9\n"
	wantLinksOn(t, load(t, trace, Options{Symmetric: true}), "",
		"0>1 delivery 1; 0>2 delivery 1; 1>0 delivery 1; 2>0 delivery 1; 3>0 delivery 1; 3>4 delivery 1; 4>3 delivery 1")
}

func TestAnOptionNamesTheEndThatHasNoColumn(t *testing.T) {
	for _, c := range []struct {
		content string
		opts    Options
		want    string
	}{
		{"id,device_id,counter,rssi\n1,e,10,-101\n2,e,13,-99\n", Options{Receiver: []string{"gw"}}, "e>gw delivery 0.5"},
		{"node;PDR\ne;90 %\nTotal;90 %\n", Options{Sender: []string{"gw"}}, "gw>e delivery 0.9"},
		{"neighbor,rssi\ne,-70\n", Options{Receiver: []string{"gw"}}, "e>gw rssi -70"},
		{"icmp_seq,rssi\n1,-60\n4,-60\n", Options{Sender: []string{"a"}, Receiver: []string{"b"}}, "a>b delivery 0.5"},
	} {
		_, err := Load([]string{save(t, c.content)}, Options{})
		wantError(t, err, "site:1: ", "--receiver", "--sender")
		wantLinksOn(t, load(t, c.content, c.opts), "", c.want)
	}
	wantLinksOn(t, load(t, "e 1\ne 4\n", Options{Columns: []string{"src", "seq"}, Receiver: []string{"gw"}}), "", "e>gw delivery 0.5")
	_, err := Load([]string{save(t, "src,dst,pdr\na,b,1\n")}, Options{Receiver: []string{"b"}})
	wantError(t, err, "each row names its own receiver", "leave --receiver out")
}

func TestSeveralFilesAreOneSurvey(t *testing.T) {
	paths := saveAll(t, "a.csv", "src,seq\nb,0\nb,3\nc,0\nc,9\n", "b.csv", "Seq;Sender\n0;a\n1;a\n;a\n0;c\n1;c\n", "c.csv", "src,seq\n")
	s, err := Load(paths, Options{Receiver: []string{"a", "b", "c"}})
	if err != nil {
		t.Fatal(err)
	}
	wantLinksOn(t, s, "", "a>b delivery 1; b>a delivery 0.5; c>a delivery 0.2; c>b delivery 0.2")
	wantNote(t, s, "a.csv and 2 other files: ", "first at line 4 of b.csv", "c.csv: no row gives a link")

	// A rotated log, named newest first, loses frames between its parts.
	paths = saveAll(t, "log", timed("30:30 31:31 39:39"), "log.1", timed("0:0 1:1 9:9"))
	if s, err = Load(paths, Options{}); err != nil {
		t.Fatal(err)
	}
	wantLinksOn(t, s, "", "a>b delivery 0.15")

	for want, paths := range map[string][]string{
		"log: this file is named twice":                  {paths[0], paths[1], paths[0]},
		"b: this file measures snr and an earlier one":   saveAll(t, "a", "src,dst,rssi\na,b,-60\n", "b", "src,dst,snr\nb,a,9\n"),
		"b: this file was taken at 4 dBm and an earlier": saveAll(t, "a", "src,dst,pdr,txpower\na,b,1,0\n", "b", "src,dst,pdr,txpower\nb,a,1,4\n"),
		"b:2: pdr: 200 is out of range":                  saveAll(t, "a", "src,dst,pdr\na,b,1\n", "b", "src,dst,pdr\nb,a,200\n"),
	} {
		_, err := Load(paths, Options{})
		wantError(t, err, want)
	}
	_, err = Load(paths, Options{Receiver: []string{"a", "b", "c"}})
	wantError(t, err, "--receiver names 3 nodes for 2 files")
}

func TestWhereChoosesRows(t *testing.T) {
	const table = "Time,src,dst,pdr,Spreading factor,dry\n2025-03-14 10:00,a,b,0.1,7,TRUE\n2025-03-14 11:00,a,b,0.2,8.0,0\n2025-03-14 12:00,a,b,0.6,12,1\n"
	for where, want := range map[string]string{
		"dry=1": "0.35", "DRY != true": "0.2", "spreading factor=8": "0.2", "5=7|12": "0.35", "5>7": "0.4", "5<=8": "0.15",
		"time>=2025-03-14 11:00,dry==1": "0.6", "src=A": "0.3",
	} {
		wantLinksOn(t, load(t, table, Options{Where: []string{where}}), "", "a>b delivery "+want)
	}
	for where, want := range map[string]string{
		"crc=1": `there is no column "crc"; choose from Time, src`, "ok": "is not a condition", "src>b": "needs one number or time",
		"dry=2": "3 rows from line 2: left out by the filter); check --where",
	} {
		_, err := Load([]string{save(t, table)}, Options{Where: []string{where}})
		wantError(t, err, "--where", want)
	}
	// A filter on the column replaces the rule that 0 marks a damaged frame.
	wantLinksOn(t, load(t, "src,dst,seq,crc\na,b,0,0\na,b,1,1\na,b,3,0\n", Options{Where: []string{"crc=0"}}), "", "a>b delivery 0.5")
	wantLinksOn(t, load(t, "a b 0.5 7\na b 0.9 8\n", Options{Columns: []string{"src", "dst", "pdr", "sf"}, Where: []string{"sf=8"}}), "", "a>b delivery 0.9")
}

func TestCorruptRowsAreSkippedOnRequest(t *testing.T) {
	for _, bad := range []string{"a,b,107%", "a,b,0.5,a,b,0.5", "a,b,0.x5", "\"a,b,0.5", "a\xff,b,0.5", "a,b,7"} {
		content := "src,dst,pdr\na,b,0.5\n" + bad + "\nb,a,0.25\n"
		_, err := Load([]string{save(t, content)}, Options{})
		wantError(t, err, "site:3: ", "--skip-bad")
		s := load(t, content, Options{SkipBad: 1})
		wantLinksOn(t, s, "", "a>b delivery 0.5; b>a delivery 0.25")
		wantNote(t, s, "skipped 1 row, first at line 3: corrupt, such as ")
	}
	_, err := Load(saveAll(t, "a", "1 2 0.5\n1 2 -1\n", "b", "2 1 0.5\n2 1 -1\n"), Options{SkipBad: 1})
	wantError(t, err, "b:2: ", "--skip-bad allows 1 corrupt row, and this is one more")
	_, err = Load([]string{save(t, "src,dst,pdr,tx power\n1,2,0.5,0\n1,2,0.9,4\n")}, Options{SkipBad: 9})
	wantError(t, err, "choose one with --tx-power")
}

func TestAPipeCanBeReadTwice(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	path := "/dev/fd/" + strconv.Itoa(int(r.Fd()))
	if _, err := os.Stat(path); err != nil {
		t.Skip("this system gives a pipe no path")
	}
	spools := t.TempDir()
	t.Setenv("TMPDIR", spools)
	go func() {
		_, _ = w.WriteString(untimed("19 13 11 10")) // a failure shows as a wrong link
		w.Close()
	}()
	s, err := Load([]string{path}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	wantLinksOn(t, s, "", "a>b delivery 0.4")
	if left, _ := os.ReadDir(spools); len(left) > 0 {
		t.Errorf("%v is left behind", left)
	}
}
