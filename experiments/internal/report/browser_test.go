package report

import (
	"context"
	"encoding/xml"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

const markupInNames = `
name: "</title><script>console.error(1)</script>"
description: "<img src=missing.png>"
nodes: ["<script>", "=1+1", "</svg>&amp;"]
positions: {"<script>": [0, 0], "=1+1": [9, 0], "</svg>&amp;": [0, 12]}
link: {delay: 100ms}
sweep: {leader: ["<script>", "=1+1"]}
`

// tab is a page in Chromium, and all that it asked for or complained of.
type tab struct {
	*testing.T
	ctx       context.Context
	downloads string
	saved     chan string

	mu                   sync.Mutex
	requests, complaints []string
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("CI needs Chromium: apt-get install chromium")
	}
	t.Skip("Chromium is not installed")
	return ""
}

func newTab(t *testing.T) *tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findChromium(t)), chromedp.NoSandbox, chromedp.DisableGPU,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND")) // the browser's own services stay off the network too
	b := &tab{T: t, downloads: t.TempDir(), saved: make(chan string, 10)}
	ctx, stopWaiting := context.WithTimeout(context.Background(), 8*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	b.ctx, _ = chromedp.NewContext(ctx)
	t.Cleanup(func() { _ = chromedp.Cancel(b.ctx); stopBrowser(); stopWaiting() })
	must(t, chromedp.Listen(b.ctx, b.observe))
	_, err := chromedp.Call(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllowAndName, DownloadPath: b.downloads, EventsEnabled: new(true),
	})
	must(t, err)
	return b
}

func (b *tab) observe(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		b.requests = append(b.requests, e.Request.URL)
	case *log.EventEntryAdded:
		b.complaints = append(b.complaints, e.Entry.Text)
	case *runtime.EventExceptionThrown:
		b.complaints = append(b.complaints, e.ExceptionDetails.Text)
	case *runtime.EventConsoleAPICalled:
		b.complaints = append(b.complaints, "a script wrote to the console")
	case *browser.EventDownloadProgress:
		if e.State == browser.DownloadProgressStateCompleted {
			b.saved <- e.GUID
		}
	}
}

func (b *tab) holds(claims ...string) {
	b.Helper()
	for _, claim := range claims {
		if ok, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](claim)); !ok {
			b.Errorf("not true (%v): %s", err, claim)
		}
	}
}

// download clicks a chart's button, and returns the texts of the saved picture.
func (b *tab) download(name string) []string {
	must(b, chromedp.Do(b.ctx, chromedp.Click(chromedp.CSS(`button[data-name="`+name+`"]`))))
	var picture struct {
		XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
		Texts   []string `xml:"text"`
	}
	select {
	case file := <-b.saved:
		data, err := os.ReadFile(filepath.Join(b.downloads, file))
		must(b, err)
		must(b, xml.Unmarshal(data, &picture))
	case <-b.ctx.Done():
		b.Fatal("nothing was downloaded")
	}
	return picture.Texts
}

func TestInChromium(t *testing.T) {
	b := newTab(t)
	path := filepath.Join(t.TempDir(), "report.html")
	must(t, os.WriteFile(path, []byte(render(t, invent(t, markupInNames, 3))), 0o666))
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()

	must(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(1200, 900), chromedp.Navigate(address)))
	b.holds(
		`document.scripts.length == 1 && document.images.length == 0`,
		`document.querySelector("h1").textContent == "</title><script>console.error(1)</script>"`,
		`[...document.querySelectorAll("td")].some(cell => cell.textContent == "crash </svg>&amp;")`,
		`[...document.querySelectorAll("details[open] svg, #sweep svg")].every(svg => [...svg.querySelectorAll("text")].every(text => {
			const outer = svg.getBoundingClientRect(), inner = text.getBoundingClientRect();
			return inner.left >= outer.left && inner.right <= outer.right && inner.top >= outer.top && inner.bottom <= outer.bottom;
		}))`,
	)
	texts := b.download("map-1")
	for _, name := range []string{"<script>", "=1+1", "</svg>&amp;"} {
		if !slices.Contains(texts, name) {
			t.Errorf("the saved map lacks %q: %q", name, texts)
		}
	}

	// On a phone with scripts off, and then on paper.
	_, err := chromedp.Call(b.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	must(t, err)
	must(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(360, 700), chromedp.Reload()))
	b.holds(
		`document.documentElement.scrollWidth <= 360`,
		`document.querySelector("svg").checkVisibility() && !document.querySelector("button").checkVisibility()`,
		`![...document.querySelectorAll("svg")].every(svg => svg.checkVisibility())`,
	)
	_, err = chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print"})
	must(t, err)
	b.holds(`[...document.querySelectorAll("svg")].every(svg => svg.checkVisibility())`)

	b.mu.Lock()
	defer b.mu.Unlock()
	if !slices.Equal(slices.Compact(b.requests), []string{address}) || len(b.complaints) > 0 {
		t.Errorf("the page asked for %q, and the console has %q", b.requests, b.complaints)
	}
}
