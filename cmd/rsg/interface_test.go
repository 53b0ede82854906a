package main

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/rsg/rsg/internal/testkit/listing"
)

func TestCommandsFlagsAndKeysKeepWhatWasReleased(t *testing.T) {
	if _, err := exec.LookPath("python3"); err != nil || testing.Short() {
		t.Skip("the run is short, or there is no Python for the example's oracle:", err)
	}
	var lines []string
	for _, cmd := range newRootCommand().Commands() {
		lines = append(lines, cmd.Name())
		note := func(f *pflag.Flag) {
			lines = append(lines, cmd.Name()+" --"+f.Name+" "+f.Value.Type())
			if f.Shorthand != "" {
				lines = append(lines, cmd.Name()+" -"+f.Shorthand+" is --"+f.Name)
			}
		}
		cmd.LocalFlags().VisitAll(note)
		cmd.InheritedFlags().VisitAll(note)
	}

	expand := strings.NewReplacer("DATA/", "../../examples/data/", "ORACLE/", "../../examples/oracle/", "MODEL", filepath.Join(t.TempDir(), "model.json"))
	for _, command := range []string{
		"fit DATA/engel.csv --target foodexp --tau 0.9 --se nid -o MODEL",
		"score MODEL DATA/engel.csv",
		"fit DATA/randhie.csv.gz --target idp --loss hinge --l1 0.01 --standardize --se boot -o MODEL",
		"score MODEL DATA/randhie.csv.gz",
		"fit DATA/engel.csv --target foodexp --tau 0.02,0.5 --cluster income --features income --test income -o MODEL",
		"fit testdata/rounded_sum.csv --target y", // its proof leaves out a column
		"fit DATA/engel.csv --formula foodexp~income --tau 0.1,0.9 --non-crossing --increasing income --nonnegative",
		"fit DATA/growth.csv --target height --constraints testdata/constraints.txt --decreasing age --no-intercept",
		"fit DATA/spending.csv.gz --formula sex~age+diseases --loss logistic --weights year --class-weights balanced " +
			"--group 0.01 --fused 0.01 --graph auto --lower -1,-2 --l1 0.01 --l1-weights testdata/l1_weights.txt",
		"complete DATA/ratings.csv --offsets --standardize --nuclear 0.01",
		"path DATA/engel.csv --target foodexp --count 2",
		"cv DATA/engel.csv --target foodexp --count 2",
		"complete DATA/ratings.csv",
		"complete DATA/ratings.csv --nuclear 0.002 --max-rank 1", // it converges, and so gives a reason
		"submodular DATA/network.max",
		"minimize --start ORACLE/start.txt -- python3 ORACLE/circle.py",
	} {
		words := slices.Insert(strings.Fields(command), 1, "--json", "--quiet")
		for k, word := range words {
			words[k] = expand.Replace(word)
		}
		var out bytes.Buffer
		var result any
		root := newRootCommand()
		root.SetArgs(words)
		root.SetOut(&out)
		if err := root.ExecuteContext(t.Context()); err != nil || json.NewDecoder(&out).Decode(&result) != nil {
			t.Fatalf("%s: %v", command, err)
		}
		lines = appendKeys(lines, words[0]+" prints ", result)
	}
	listing.Check(t, "testdata/interface.txt", lines)
}

// appendKeys adds the path of each key, but for the names of features.
func appendKeys(lines []string, path string, value any) []string {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			lines = appendKeys(lines, path+"[]", item)
		}
	case map[string]any:
		if value["income"] == nil && value["age"] == nil && !strings.HasSuffix(path, "coefficients") {
			for key, item := range value {
				lines = appendKeys(append(lines, path+"."+key), path+"."+key, item)
			}
		}
	}
	return lines
}
