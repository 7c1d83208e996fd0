package cli

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	localLink   = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#{1,6}[ \t]+(.*?)(?:[ \t]+#+)?[ \t]*$`)
	linkTarget  = regexp.MustCompile(`\]\([^)]*\)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pM\p{Nd}\p{Nl}_ -]`)
)

// anchors returns those that GitHub gives a page's headings: the text in lower case,
// without punctuation, with a hyphen for each space and a number after a repeat.
func anchors(page string) (all []string) {
	for _, h := range heading.FindAllStringSubmatch(fencedBlock.ReplaceAllString(page, ""), -1) {
		text := strings.ToLower(linkTarget.ReplaceAllString(h[1], ""))
		base := strings.ReplaceAll(notInAnchor.ReplaceAllString(text, ""), " ", "-")
		anchor := base
		for n := 1; slices.Contains(all, anchor); n++ {
			anchor = fmt.Sprint(base, "-", n)
		}
		all = append(all, anchor)
	}
	return all
}

// followLinks returns the other files that a page links to, and its broken links.
func followLinks(root fs.FS, name, text string) (targets, broken []string) {
	for _, link := range localLink.FindAllStringSubmatch(fencedBlock.ReplaceAllString(text, ""), -1) {
		file, anchor, target := link[1], link[2], name
		if file != "" {
			target = path.Join(path.Dir(name), file)
		}
		if target != name {
			targets = append(targets, target)
		}
		if _, err := fs.Stat(root, target); err != nil {
			broken = append(broken, file)
		} else if anchor != "" {
			if page, _ := fs.ReadFile(root, target); !slices.Contains(anchors(string(page)), anchor) {
				broken = append(broken, file+"#"+anchor)
			}
		}
	}
	return targets, broken
}

func TestDocsLinksLeadSomewhere(t *testing.T) {
	all := pages(t)
	linked := []string{"README.md"}
	for name, text := range all {
		targets, broken := followLinks(os.DirFS("../.."), name, text)
		linked = append(linked, targets...)
		for _, link := range broken {
			t.Errorf("%s links to %s, which does not exist", name, link)
		}
	}
	for name := range all {
		if !slices.Contains(linked, name) {
			t.Errorf("no page links to %s", name)
		}
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	const other = "# The paper's `P-K`, [linked](a.md)\n## 2. Süd & north_east ##\n## Limits\n### Limits\n```sh\n# comment\n```\n"
	const page = `# Own
[](#own) [](../b.md) [](../b.md#the-papers-p-k-linked) [](../b.md#2-süd--north_east) [](../b.md#limits-1) [](https://host/#x)
[](#limits) [](b.md) [](../b.md#own) [](../b.md#limits-2) [](../b.md#comment)`
	root := fstest.MapFS{"docs/a.md": {Data: []byte(page)}, "b.md": {Data: []byte(other)}}
	want := []string{"#limits", "b.md", "../b.md#own", "../b.md#limits-2", "../b.md#comment"}
	if targets, broken := followLinks(root, "docs/a.md", page); !slices.Equal(broken, want) || slices.Contains(targets, "docs/a.md") {
		t.Errorf("got the targets %q and the broken links %q, want the broken links %q", targets, broken, want)
	}
}
