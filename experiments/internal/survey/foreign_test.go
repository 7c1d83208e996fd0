package survey

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const (
	ttnFirst = `{"end_device_ids":{"device_id":"probe"},"received_at":"2025-03-14T10:00:00Z",` +
		`"uplink_message":{"rx_metadata":[{"gateway_ids":{"gateway_id":"roof"},"rssi":-101}]}}`
	ttnLater = `{"end_device_ids":{"device_id":"probe"},"received_at":"2025-03-14T10:03:00Z",` +
		`"uplink_message":{"f_cnt":3,"rx_metadata":[{"gateway_ids":{"gateway_id":"roof"},"rssi":-99}]}}`
	uplinks = "time,src,dst,seq,rssi\n2025-03-14T10:00:00Z,probe,roof,0,-101\n2025-03-14T10:03:00Z,probe,roof,3,-99\n"
	iperf3  = `{"start":{"connected":[{"local_host":"a","remote_host":"b"}],"test_start":{"reverse":0}},"end":{"sum":{"packets":50,"lost_packets":5}}}`
)

// foreignSamples gives, for each file, what it is called and the CSV that the
// advised command makes of it, less its quotes.
var foreignSamples = []struct{ content, what, csv string }{
	{ttnFirst + "\n" + ttnLater, "The Things Stack", uplinks},
	{`{"result":` + ttnFirst + "}\n\n" + `{"result":` + ttnLater + "}", "The Things Stack", uplinks},
	{"[\n" + `{"data":` + ttnLater + "},\n" + `{"data":` + ttnFirst + "}\n]", "The Things Stack", uplinks},
	{"v3/farm/devices/probe/up " + ttnFirst, "The Things Stack", ""},
	{ttnFirst + "\n" + ttnFirst[40:] + "\n" + ttnLater, "The Things Stack", ""},
	{"[" + strings.Repeat(ttnFirst+",", 1000) + ttnLater + "]", "The Things Stack", ""},
	{`{"time":"2025-03-14T10:00:00Z","deviceInfo":{"deviceName":"probe"},"fCnt":0,"rxInfo":[{"gatewayId":"roof","rssi":-101}]}` + "\n" +
		`{"publishedAt":"2025-03-14T10:03:00Z","deviceName":"probe","fCnt":3,"rxInfo":[{"gatewayID":"roof","rssi":-99}]}`, "ChirpStack", uplinks},
	{"{\n \"type\": \"NetworkGraph\",\n \"metric\": \"ETX\",\n \"links\": [\n  {\"source\": \"a\", \"target\": \"b\", \"cost\": 1.25}\n ]\n}",
		"NetJSON", "src,dst,pdr\na,b,0.8\nb,a,0.8\n"},
	{`{"type":"NetworkGraph","metric":"hops","links":[{"source":"a","target":"b","cost":1}]}`, "NetJSON", "src,dst,pdr\n"},
	{iperf3 + "\n" + replaced(iperf3, `"reverse":0`, `"reverse":1`) + "\n" + replaced(iperf3, `"test_start"`, `"accepted_connection":{},"test_start"`),
		"iperf3", "src,dst,sent,lost\na,b,50,5\nb,a,50,5\nb,a,50,5\n"},
	{`{"data":{"value":{"links":[{"lqi":90,"source":{"ieeeAddr":"0x01"},"target":{"ieeeAddr":"0x02"}}]}}}`, "Zigbee2MQTT", ""},
	{`{"links":[{"type":"wifi","source":"a","target":"b","source_tq":0.9,"target_tq":0.5},{"type":"vpn","source":"a","target":"c","source_tq":1}]}`,
		"Meshviewer", "src,dst,pdr\na,b,0.9\nb,a,0.5\n"},
	{`[{"orig_address":"02:00:00:00:00:01","tq":200}]`, "batman-adv's JSON", ""},
	{`{"type":"FeatureCollection","features":[{"properties":{"name":"gate"},"geometry":{"type":"Point","coordinates":[7.5,48.25]}},` +
		`{"geometry":{"type":"Point","coordinates":[7.501,48.25]}}]}`, "GeoJSON", "id,lat,lon\ngate,48.25,7.5\n1,48.25,7.501\n"},
	{"{\n  \"version\": 1,\n  \"links\": [\n    {\"from\": \"a\", \"to\": \"b\", \"power_w\": 0.001}\n  ]\n}", "a raftwave plan", ""},
	{`{"src": 1, "dst": 2}` + "\n" + `{"src": 2, "dst": 1, "pdr": 0.5}`, "is JSON", "dst,pdr,src\n2,,1\n1,0.5,2\n"},
	{`[{"src": 1, "dst": 2, "pdr": 0.5}]`, "is JSON", "dst,pdr,src\n2,0.5,1\n"},
	{"[\n[1, 2, 0.5],\n[2, 1, 0.5]\n]", "is JSON", ""},
	{"{\n\"pdr\": [\n" + strings.Repeat("0.5,\n", 2000) + "1\n]\n}", "is JSON", ""},
	{"<?xml version=\"1.0\"?>\n<graphml>", "GraphML", ""},
	{"<kml>\n<coordinates>\n7.5,48.2,0\n7.6,48.2,0\n</coordinates></kml>", "KML", ""},
	{`<gpx version="1.1"><wpt lat="48" lon="7"/></gpx>`, "GPX", ""},
	{"<?xml version=\"1.0\"?>\n<simconf>", "Cooja simulation", ""},
	{"<?xml version=\"1.0\" ?>\n<FlowMonitor>", "FlowMonitor", ""},
	{"<?xml version=\"1.0\"?>\n<Workbook xmlns=\"urn:schemas-microsoft-com:office:spreadsheet\"><Table>", "Excel 2003", ""},
	{"\n<!DOCTYPE html>\n<pre>\nsrc,dst,pdr\n1,2,0.5\n</pre>", "web page", ""},
	{"<links>\n1 2 0.5\n</links>", "is XML", ""},
	{"# A site\nnodes: [gate, barn, 3]\nlink:\n  delay: 20ms\n", "a raftwave scenario", ""},
	{"// Links\ndigraph site {\n1 -> 2 [label=0.5];\n}", "Graphviz", ""},
	{"[ ID] Interval           Transfer     Bitrate\n[  5]   0.00-1.00   sec   129 KBytes  1.05 Mbits/sec", "iperf's text", ""},
	{"PING barn (192.0.2.2) 56(84) bytes of data.\n64 bytes from 192.0.2.2: icmp_seq=1 ttl=64 time=3.1 ms", "ping's output", ""},
	{"Reply from 192.0.2.2: bytes=32 time=3ms TTL=64", "ping's output", ""},
	{"Station 02:00:00:00:00:01 (on wlan0)\n\trx packets:\t120\n\tsignal:  \t-61 [-63, -65] dBm\n\tsignal avg:\t-60 dBm",
		"iw station dump", "src,dst,rssi\n02:00:00:00:00:01,ADDRESS,-61\n"},
	{"00:01.250\tID:2\t17\n00:02.250\tID:3\t18", "Cooja's or Contiki's", ""},
	{"[INFO: App       ] Received 4 from 2 rssi -70", "Cooja's or Contiki's", ""},
}

func TestForeignFormatsAreNamed(t *testing.T) {
	var messages string
	for _, c := range foreignSamples {
		for _, content := range []string{c.content, zipped("\ufeff" + replaced(c.content, "\n", "\r\n"))} {
			_, err := Summarise([]string{save(t, content)}, Options{}, Selection{})
			if wantError(t, err, c.what, "which is not read as a survey; "); err != nil {
				messages += err.Error()
			}
		}
	}
	for _, f := range foreignFormats {
		if !strings.Contains(messages, "this is "+f.what+",") {
			t.Errorf("no sample is %s", f.what)
		}
	}
}

func TestAdvisedCommandsMakeTheRightTable(t *testing.T) {
	if _, err := exec.LookPath("jq"); err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	for _, c := range foreignSamples {
		if c.csv == "" {
			continue
		}
		path := save(t, c.content)
		_, err := Load([]string{path}, Options{})
		_, command, _ := strings.Cut(err.Error(), "\n")
		shell := exec.Command("sh", "-c", replaced(command, "FILE", filepath.Base(path)))
		shell.Dir = filepath.Dir(path)
		output, err := shell.CombinedOutput()
		csv, _ := os.ReadFile(filepath.Join(shell.Dir, "survey.csv"))
		if err != nil || replaced(string(csv), `"`, "") != c.csv {
			t.Errorf("%s: got %s%s%v\nwant %s", c.what, csv, output, err, c.csv)
		}
		if _, err := Summarise([]string{save(t, string(csv))}, Options{}, Selection{}); err != nil && strings.Count(c.csv, "\n") > 1 {
			t.Errorf("%s: the table is not read: %v", c.what, err)
		}
	}
}

func TestSurveysAreNotTakenForForeign(t *testing.T) {
	const table = "src,dst,pdr\n1,2,0.5\n"
	for _, content := range []string{
		`{"location": "rxInfo", "uplink_message": 1}` + "\n" + table,
		"{\n \"location\": \"barn\",\n \"channels\": [\n  11\n ],\n \"node_count\": 2\n}\n" + table,
		"100 packets transmitted, by ping\nnodes: 2\nlink: Wi-Fi\nradio: ath9k\n" + table,
		"# 64 bytes from 192.0.2.2: icmp_seq=1\nnodes: 2\n1 2 0.5\n",
		"<src> <dst> <pdr>\n1 2 0.5\n",
	} {
		wantLinksOn(t, load(t, content, Options{}), "", "1>2 delivery 0.5")
	}
}

func TestColumnsOptionReadsALogButNotJSON(t *testing.T) {
	opts := Options{Columns: []string{"-", "dst", "src", "rssi"}}
	wantLinksOn(t, load(t, "00:01.250\tID:2\tID:1\t-70\n", opts), "", "ID:1>ID:2 rssi -70")
	_, err := Load([]string{save(t, "[\n[0, 1, 2, -70, 0],\n[0, 2, 1, -70, 0]\n]")}, opts)
	wantError(t, err, "this is JSON")
}
