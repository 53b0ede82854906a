package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestDocumentedCommands runs the commands in each page's sh blocks, in order, and then the examples in the help.
// A text block right after one is what its last command prints.
func TestDocumentedCommands(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	dir, blocks := t.TempDir(), regexp.MustCompile("(?s)```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?")
	write := func(name, script string) {
		script = strings.NewReplacer("go run ./cmd/rsg", "rsg", "\\\n", "").Replace(script)
		if err := os.WriteFile(filepath.Join(dir, name+".txtar"), []byte(script), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for page, content := range readPages(t) {
		var script strings.Builder
		for k, block := range blocks.FindAllStringSubmatch(content, -1) {
			script.WriteString(block[1])
			if block[2] != "" {
				want := filepath.Join(dir, fmt.Sprint(filepath.Base(page), k))
				if err := os.WriteFile(want, []byte(block[2]), 0o600); err != nil {
					t.Fatal(err)
				}
				script.WriteString("printed " + want + "\n")
			}
		}
		write(filepath.Base(page), script.String())
	}
	var makers, users strings.Builder
	for _, cmd := range newRootCommand().Commands() {
		if strings.Contains(cmd.Use, "MODEL") {
			users.WriteString(cmd.Example + "\n")
		} else {
			makers.WriteString(cmd.Example + "\n")
		}
	}
	write("help", makers.String()+users.String())
	params := scriptsIn(t, dir)
	params.Cmds["printed"] = printed
	testscript.Run(t, params)
}

// readPages returns the content of each page of the manual, by its path.
func readPages(t *testing.T) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		paths, _ := filepath.Glob("../../" + pattern)
		if len(paths) == 0 {
			t.Fatal("no page matches", pattern)
		}
		for _, path := range paths {
			content, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			pages[path] = string(content)
		}
	}
	return pages
}

var (
	number     = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]\d+)?`)
	machineDep = regexp.MustCompile(`(?m)^(time|work|proven gap) .*$`)
)

// printed FILE requires the last command's warnings and output to be as in the file, with numbers to about
// three digits. An optimum that is not unique leaves that much open.
func printed(ts *testscript.TestScript, _ bool, args []string) {
	shape := func(text string) (string, []string) {
		text = machineDep.ReplaceAllString(text, "$1")
		return strings.Join(strings.Fields(number.ReplaceAllString(text, "0")), " "), number.FindAllString(text, -1)
	}
	output := ts.ReadFile("stderr") + ts.ReadFile("stdout")
	gotWords, gotNumbers := shape(output)
	wantWords, wantNumbers := shape(ts.ReadFile(args[0]))
	near := func(a, b string) bool {
		x, _ := strconv.ParseFloat(a, 64)
		y, _ := strconv.ParseFloat(b, 64)
		return math.Abs(x-y) <= 3e-3*math.Abs(y)
	}
	if gotWords != wantWords || !slices.EqualFunc(gotNumbers, wantNumbers, near) {
		ts.Fatalf("the page shows\n%s\nbut the command prints\n%s", ts.ReadFile(args[0]), output)
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, links := readPages(t), regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`)
	punctuation := regexp.MustCompile(`[^\p{L}\d\n#-]`)
	for page, content := range pages {
		for _, link := range links.FindAllStringSubmatch(content, -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
			anchors := punctuation.ReplaceAllString(strings.ReplaceAll(strings.ToLower(pages[target]), " ", "-"), "")
			if _, err := os.Stat(target); err != nil || link[2] != "" && !strings.Contains(anchors, "#-"+link[2]+"\n") {
				t.Errorf("%s links to %s", page, link[0])
			}
		}
	}
}
