package table_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/table"
)

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func train(t *testing.T, source table.Source, roles design.Roles) (*design.Data, error) {
	in, err := design.InputOf(source)
	if err != nil {
		return nil, err
	}
	return in.Read(t.Context(), roles)
}

// show writes all that a fit depends on, or the error without its place.
func show(d *design.Data, err error) string {
	if err != nil {
		_, message, _ := strings.Cut(err.Error(), ": ")
		return "error: " + message
	}
	return fmt.Sprint(d.Encoding.Names(), mat.DenseCopyOf(d.X).RawMatrix(), d.Y, d.Weights, d.Labels, d.Incomplete)
}

func TestATableIsEncodedAsItsFileIs(t *testing.T) {
	onY := design.Roles{Target: "y"}
	ids := "id,x,y\n"
	for k := range 12 {
		ids += fmt.Sprintf("p%d,%d,1\n", k, k)
	}
	for _, c := range []struct {
		content string
		roles   design.Roles
	}{
		{"x,k,y\n1.5,b,1\nNA,c,2\n,,\n3,a,3\n", design.Roles{Target: "y", Coding: design.AgainstIntercept}},
		{"Title\n,x,y\n7,1,2\n8,3,4\nThe end\n", onY},
		{ids, onY},
		{ids, design.Roles{Target: "y", Categorical: []string{"id"}}},
		{"zip,y\n01,1\n1,2\n1.50,3\n", design.Roles{Target: "y", Categorical: []string{"zip"}}},
		{"x,y\n01,1\n2,1\n3+,1\n3+,1\n", onY},
		{"x,w,y\n1,2,+1\n2,1,1.0\n3,1,cat\n", design.Roles{Target: "y", Weights: "w", Labels: true}},
		{"x,z,y\n1,1,2\n2,2,2\noops,3,2\n", onY},
		{"x,z,y\n1,1,2\n2,2,2\noops,3,2\n", design.Roles{Target: "y", Drop: []string{"x"}}},
		{"t,e,y\n02/01/1970,,1\n13/01/1970 06:00,,1\n", onY},
		{"t,y\n02/01/1970,1\n", onY},
		{"t,y\n02/01/1970,1\n", design.Roles{Target: "y", Categorical: []string{"t"}}},
		{"1 1:5 3:7\n-1 2:nan\n-1 2:1\n", design.Roles{Labels: true}},
		{"%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n", design.Roles{Target: "2"}},
	} {
		path := write(t, c.content)
		read, err := table.Read(t.Context(), table.Options{}, path)
		if err != nil {
			t.Fatal(err)
		}
		files := table.Files(table.Options{}, path)
		data, err := train(t, files, c.roles)
		if got, want := show(train(t, read, c.roles)), show(data, err); got != want {
			t.Errorf("%q: the table gives %s, and the file %s", c.content, got, want)
		}
		if err != nil {
			continue
		}
		var scored []string
		for _, source := range []table.Source{read, files} {
			in, _ := design.InputOf(source)
			var rows *design.Data
			err := in.EachFor(t.Context(), data.Encoding, &c.roles, func(d *design.Data) error { rows = d; return nil })
			scored = append(scored, show(rows, err))
		}
		if scored[0] != scored[1] {
			t.Errorf("%q: to score, the table gives %s, and the file %s", c.content, scored[0], scored[1])
		}
	}
}

func TestFilesAreJoinedByName(t *testing.T) {
	first, second := write(t, "k,y\n01,1\n"), write(t, "Y;k\n2;a\n3;b\n")
	got := show(train(t, table.Files(table.Options{}, first, second), design.Roles{Target: "y"}))
	if want := show(train(t, table.Files(table.Options{}, write(t, "k,y\n01,1\na,2\nb,3\n")), design.Roles{Target: "y"})); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAnIndexThatALIBSVMFileLacksIsZero(t *testing.T) {
	narrow, wide := write(t, "1 1:5\n"), write(t, "2 0:6 3:7\n")
	data, err := train(t, table.Files(table.Options{}, narrow, wide), design.Roles{})
	want := show(train(t, table.Files(table.Options{}, write(t, "1 1:5\n2 0:6 3:7\n")), design.Roles{}))
	if got := show(data, err); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
	read, _ := table.Read(t.Context(), table.Options{}, narrow)
	in, _ := design.InputOf(read)
	var rows *design.Data
	err = in.EachFor(t.Context(), data.Encoding, nil, func(d *design.Data) error { rows = d; return nil })
	if err != nil || !slices.Equal(mat.Row(nil, 0, rows.X), []float64{0, 5, 0, 0}) || len(read.Names()) != 2 {
		t.Errorf("got %s, and the columns %q", show(rows, err), read.Names())
	}
}

func TestColumnsKeepTheirKindAndValues(t *testing.T) {
	numbers, words := []float64{1.5, math.NaN(), 3}, []string{"01", "", "2024-01-31"}
	times := []time.Time{time.Date(2024, 1, 31, 10, 30, 5, 123456000, time.UTC), {}, time.Unix(0, 0).UTC()}
	made, err := table.New(table.Numbers("x", numbers), table.Text("k", words), table.Times("t", times))
	if err != nil {
		t.Fatal(err)
	}
	const content = "x,k,t\n1.5,01,2024-01-31 10:30:05.123456\nNA,,\n3,2024-01-31,1970-01-01\n"
	read, err := table.ReadFrom(t.Context(), table.Options{}, strings.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	for _, tab := range []*table.Table{made, read} {
		x, _ := tab.Column("x")
		k, _ := tab.Column("K")
		when, _ := tab.Column("t")
		gotNumbers, _ := x.Numbers()
		gotWords, _ := k.Text()
		gotTimes, _ := when.Times()
		if fmt.Sprint(gotNumbers) != fmt.Sprint(numbers) || !slices.Equal(gotWords, words) || !reflect.DeepEqual(gotTimes, times) {
			t.Errorf("got %v, %q and %v", gotNumbers, gotWords, gotTimes)
		}
		if _, ok := k.Numbers(); ok {
			t.Error("text passes for numbers")
		}
	}
}

func TestTextStaysText(t *testing.T) {
	tab, _ := table.New(table.Text("k", []string{"1", "NA"}), table.Text("t", []string{"2024-01-31", "2024-01-31"}), table.Numbers("y", []float64{1, 2}))
	data, err := train(t, tab, design.Roles{Target: "y"})
	if err != nil || !slices.Equal(data.Encoding.Names(), []string{"k=1", "k=NA", "t=2024-01-31"}) {
		t.Errorf("got %s", show(data, err))
	}
}

func TestBadInputGivesErrors(t *testing.T) {
	x, onX := table.Numbers("x", []float64{1}), design.Roles{Target: "x"}
	second := func(_ any, err error) error { return err }
	infinite, _ := table.New(table.Numbers("x", []float64{1, math.Inf(1)}))
	for want, err := range map[string]error{
		"the year 10000":         second(table.New(table.Times("t", []time.Time{time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)}))),
		"needs a column":         second(table.New()),
		"column 2 has no name":   second(table.New(x, table.Column{})),
		`"z" has 0 values`:       second(table.New(x, table.Text("z", nil))),
		`have the name "x"`:      second(table.New(x, x)),
		`no column "z"`:          second(infinite.Column("z")),
		`row 2, column "x"`:      second(train(t, infinite, onX)),
		"is nil":                 second(train(t, (*table.Table)(nil), onX)),
		"rows is nil":            second(train(t, nil, onX)),
		"no files or columns":    second(train(t, &table.Table{}, onX)),
		"no files":               second(table.Read(t.Context(), table.Options{})),
		"`decimal` must be":      second(train(t, table.Files(table.Options{Decimal: "dot"}, "f"), onX)),
		`no column "x", which`:   second(table.Read(t.Context(), table.Options{}, write(t, "x\n1\n"), write(t, "z\n1\n"))),
		"it has 2 columns, and ": second(table.Read(t.Context(), table.Options{}, write(t, "x\n1\n"), write(t, "x,z\n1,2\n"))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
