package rsg_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// layer is a row of the table in docs/development/architecture.md.
type layer struct {
	name     string
	packages string // a pattern for their paths within the module
	below    string // the other layers that they may import
	barred   string // a pattern for the packages of other modules that they may not
}

const (
	inputOutput = `os(/.*)?|io(/.*)?|net(/.*)?|bufio|` + commandLine
	commandLine = `flag|log(/.*)?|github\.com/spf13/.*`
)

// A package belongs to the first layer that matches it.
var layers = []layer{
	{"test kit", `internal/testkit/.*|.*test`, "solvers base", ""},
	{"base", `internal/linalg(/.*)?|internal/sys/(clock|large|par)`, "", inputOutput},
	{"solvers", `|linear|loss|penalty|set|metrics|completion|submodular|lagrange|internal/(solver/.*|catalog|mincut)`,
		"base", inputOutput},
	{"formats", `internal/format(/.*)?|internal/sys/.*`, "base", commandLine},
	{"data", `table|internal/(design|formula)`, "formats base", commandLine},
	{"model", `model(/.*)?|internal/(modelfile|report|completer|cluster(/.*)?)`, "data formats solvers base", commandLine},
	{"fronts", `cmd/.*|examples/.*|experiments|bench/.*|python/.*|internal/bridge`, "model data formats solvers base", ""},
}

func matches(pattern, path string) bool {
	return regexp.MustCompile("^(" + pattern + ")$").MatchString(path)
}

func layerOf(t *testing.T, path string) layer {
	t.Helper()
	inside := strings.TrimPrefix(strings.TrimPrefix(path, module), "/")
	k := slices.IndexFunc(layers, func(l layer) bool { return matches(l.packages, inside) })
	if k < 0 {
		t.Fatalf("%s is in no layer", path)
	}
	return layers[k]
}

func TestImportsPointOneWay(t *testing.T) {
	for line := range strings.Lines(goCommand(t, ".", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		own := layerOf(t, paths[0])
		for _, path := range paths[1:] {
			allowed := !matches(own.barred, path)
			if strings.HasPrefix(path, module) {
				other := layerOf(t, path).name
				allowed = other == own.name || slices.Contains(strings.Fields(own.below), other)
			}
			if !allowed {
				t.Errorf("%s, in the layer %q, imports %s", paths[0], own.name, path)
			}
		}
	}
}
