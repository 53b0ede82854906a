package design_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/list"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/penalty"
)

// accepted reports whether there is no error. Any error must name its file.
func accepted(t *testing.T, err error) bool {
	if _, placed := errors.AsType[*text.Error](err); err != nil && !placed {
		t.Fatalf("the error names no file: %v", err)
	}
	return err == nil
}

// fuzzTraining requires what is read to be finite, and to be readable again in its own encoding.
func fuzzTraining(f *testing.F, target string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, content string, labels bool) {
		o := design.Options{Threads: 1}
		data, err := read(t, content, o, design.Roles{Target: target, Labels: labels})
		if !accepted(t, err) {
			return
		}
		if err := data.Encoding.Validate(); err != nil || len(data.Y) != data.Rows {
			t.Fatalf("%d targets for %d rows (%v)", len(data.Y), data.Rows, err)
		}
		for i, y := range data.Y[:min(data.Rows, 50)] {
			for j := range min(data.Encoding.Width(), 50) {
				y += data.X.At(i, j)
			}
			if math.IsNaN(y - y) {
				t.Fatalf("row %d is not finite", i)
			}
		}
		_, err = design.ReadFor(t.Context(), source(t, content), o, data.Encoding)
		accepted(t, err)
	})
}

func FuzzTable(f *testing.F) {
	fuzzTraining(f, "y", "x,k,y\n1.5,a,1\n-2,\"b\"\"\n\",NA\n", "sep=;\nTitle\n;t;y\r\n0;13.1.2024 5:00;1.234,5 €\r\nnote\r\n", "\xff\xfey\x00\n\x001\x00", "# c\n x  y\n(5%) 1\n")
}

func FuzzLIBSVM(f *testing.F) {
	fuzzTraining(f, "", "1 qid:2 3:1 1:2e3 # c\n\n-1\ncat 0:nan 2000000000:1\n", "1 1:2\n")
}

func FuzzNPY(f *testing.F) {
	const header = "{'descr': '<f4', 'fortran_order': True, 'shape': (1, 2), }\n"
	f.Add(contents(f, "same/*.npy")[0], false)
	fuzzTraining(f, "1", "\x93NUMPY\x01\x00"+string(rune(len(header)))+"\x00"+header+"abcdefgh")
}

func FuzzMarket(f *testing.F) {
	fuzzTraining(f, "1", "%%MatrixMarket matrix coordinate real symmetric\n%\n2 2 2\n1 1 5\n2 1 6\n", "%%MatrixMarket matrix array real skew-symmetric\n2 2\n1\n")
}

// contents returns those of the small files that match a pattern.
func contents(f *testing.F, pattern string) (all []string) {
	paths, _ := filepath.Glob("testdata/" + pattern)
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		all = append(all, string(content))
	}
	return all
}

func FuzzStata(f *testing.F) {
	fuzzTraining(f, "y", append(contents(f, "same/*.dta"), contents(f, "*.dta")...)...)
}

func FuzzArrow(f *testing.F) {
	fuzzTraining(f, "y", append(contents(f, "same/*.arrow*"), contents(f, "*.feather")...)...)
}

func FuzzParquet(f *testing.F) {
	fuzzTraining(f, "y", append(contents(f, "same/*.parquet"), contents(f, "*.parquet")...)...)
}

func FuzzJSONLines(f *testing.F) { fuzzTraining(f, "y", contents(f, "same/*.jsonl")...) }

func FuzzContainers(f *testing.F) {
	fuzzTraining(f, "y", append(contents(f, "same/*.zip"), gzipped("y\n1\n"), xzipped("y\n1\n"), zstandard("y\n1\n"))...)
}

// FuzzSheet changes the XML within a workbook, which the checksums of a zip archive would else guard.
func FuzzSheet(f *testing.F) {
	f.Add(`<w><row r="1"><c t="s"><v>0</v></c><c t="inlineStr"><is><t><![CDATA[x]]>&amp;</t></is></c></row><!-- c -->`+
		`<row><c r="A2"><v>1</v></c><c s="1"><f/><v>2</v></c></row><mergeCell ref="B2:B3"/></w>`, `<s><si><r><t>y</t></r></si></s>`)
	f.Fuzz(func(t *testing.T, cells, shared string) {
		var out bytes.Buffer
		archive := zip.NewWriter(&out)
		for name, content := range map[string]string{
			"workbook.xml": `<w><sheets><sheet id="a"/></sheets></w>`, "s.xml": cells, "sharedStrings.xml": shared,
			"_rels/workbook.xml.rels": `<r><Relationship Id="a" Type="worksheet" Target="s.xml"/></r>`,
			"styles.xml":              `<s><cellXfs><xf/><xf numFmtId="14"/></cellXfs></s>`,
		} {
			member, _ := archive.CreateHeader(&zip.FileHeader{Name: name})
			_, _ = member.Write([]byte(content))
		}
		_ = archive.Close()
		_, err := read(t, out.String(), design.Options{Threads: 1}, onY)
		accepted(t, err)
	})
}

func FuzzRatings(f *testing.F) {
	f.Add(",u,i,r\n0,a,b,1\n1,a,b,2\n")
	f.Add("1::2::3::4\n2::2::NA::4\n")
	f.Fuzz(func(t *testing.T, content string) {
		o := design.Options{Threads: 1}
		if r, err := design.ReadRatings(t.Context(), source(t, content), o); accepted(t, err) {
			seen := map[[2]string]bool{}
			for _, e := range r.Entries {
				place := [2]string{r.Rows[e.Row], r.Cols[e.Col]}
				if seen[place] || math.IsNaN(e.Value) {
					t.Fatalf("the entry %v is repeated or no number", e)
				}
				seen[place] = true
			}
		}
		_, err := design.ReadPairs(t.Context(), source(t, content), o, []string{"a"}, []string{"b"})
		accepted(t, err)
	})
}

func FuzzStructure(f *testing.F) {
	f.Add("a \"k=b c\" 2\n# c\na,k\n")
	f.Add("1 2e3\n")
	e := design.Encoding{Columns: []design.Column{{Name: "a", Kind: design.Number}, {Name: "k", Kind: design.Text, Levels: []string{"b c", "d"}}}}
	f.Fuzz(func(t *testing.T, content string) {
		features := design.NewFeatures(e, design.Options{})
		edges, err := design.ReadGraph[penalty.Edge](t.Context(), features, source(t, content))
		for _, edge := range edges {
			if !(edge.Weight > 0) || max(edge.From, edge.To) >= e.Width() {
				t.Fatalf("the edge %v is invalid", edge)
			}
		}
		accepted(t, err)
		_, err = features.Groups(t.Context(), source(t, content))
		accepted(t, err)
		_, err = features.Numbers(t.Context(), source(t, content), []float64{0}, func([]float64) error { return nil })
		accepted(t, err)
		_, err = list.ReadVector(t.Context(), source(t, content), false)
		accepted(t, err)
	})
}
