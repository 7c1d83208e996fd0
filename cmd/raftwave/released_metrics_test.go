package main

import (
	"io"
	"net/http"
	"regexp"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/raftwave/raftwave/internal/servertest"
)

var (
	metricType  = regexp.MustCompile(`(?m)^# TYPE (\S+) (\S+)$`)
	metricLabel = regexp.MustCompile(`(\w+)="([^"]*)"`)
)

// metrics lists each type and set of labels, and the values of labels that have a fixed few.
func (s *sampleScript) metrics(ts *testscript.TestScript, _ bool, args []string) {
	var page string
	for _, name := range args[1:] {
		servertest.Await(s.t, "the node serves "+name, func() bool {
			page = fetch(ts, s.node.metrics)
			return strings.Contains(page, "# TYPE "+name+" ")
		})
	}
	wanted := regexp.MustCompile(args[0])
	for _, m := range metricType.FindAllStringSubmatch(page, -1) {
		if !wanted.MatchString(m[1]) {
			continue
		}
		s.add("%s %s", m[1], m[2])
		for _, series := range regexp.MustCompile(`(?m)^`+m[1]+`(?:_count)?(\{.*\})? `).FindAllStringSubmatch(page, -1) {
			s.add("%s labels {%s}", m[1], strings.Trim(metricLabel.ReplaceAllString(series[1], "$1"), "{}"))
			for _, label := range metricLabel.FindAllStringSubmatch(series[1], -1) {
				if label[1] == "role" || label[1] == "cause" {
					s.add("%s has %s", m[1], label[0])
				}
			}
		}
	}
}

func fetch(ts *testscript.TestScript, url string) string {
	resp, err := http.Get(url)
	ts.Check(err)
	defer resp.Body.Close()
	page, err := io.ReadAll(resp.Body)
	ts.Check(err)
	return string(page)
}
