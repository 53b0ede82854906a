package design_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/linalg/csr"
)

func xzipped(s string) string {
	var out bytes.Buffer
	w, _ := xz.NewWriter(&out)
	_, _ = w.Write([]byte(s))
	_ = w.Close()
	return out.String()
}

func zstandard(s string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(s), nil))
}

// workbook puts the rows on a first sheet, from column B on, and a small table on a second.
func workbook(t testing.TB, rows ...[]any) string {
	f := excelize.NewFile()
	_, _ = f.NewSheet("Other")
	_ = f.SetSheetCol("Other", "A1", &[]any{"y", 7})
	for i, row := range rows {
		_ = f.SetSheetRow("Sheet1", fmt.Sprint("B", i+1), &row)
	}
	out, err := f.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

type plainRow struct {
	X float64 `parquet:"x"`
	E string  `parquet:"é"`
	Y int32   `parquet:"y"`
}

func parquetOf[T any](t testing.TB, rows ...T) string {
	var out bytes.Buffer
	if err := parquet.Write(&out, rows); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestTypedCells(t *testing.T) {
	type row struct {
		Day   int32     `parquet:"day,date"`
		At    time.Time `parquet:"at,timestamp(millisecond)"`
		Price int64     `parquet:"price,decimal(2:10)"`
		Count uint32    `parquet:"count"`
		Sold  bool      `parquet:"sold"`
		Y     *float32  `parquet:"y"`
	}
	noon := time.Date(1970, 1, 3, 12, 0, 0, 0, time.UTC)
	for name, content := range map[string]string{
		"CSV":     "day,at,price,count,sold,y\n1970-01-06,1970-01-03 12:00,-1.25,4000000000,TRUE,2\n1970-01-06,1970-01-03,1,1,FALSE,\n",
		"xlsx":    workbook(t, []any{"day", "at", "price", "count", "sold", "y"}, []any{noon.Add(60 * time.Hour), noon, -1.25, 4e9, true, 2}, []any{noon, noon, 1, 1, false}),
		"Parquet": parquetOf(t, row{5, noon, -125, 4e9, true, new(float32(2))}, row{At: noon}),
	} {
		if data, err := read(t, content, design.Options{}, onY); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := show(data); got != "day,at,price,count,sold=TRUE | 5 2.5 -1.25 4e+09 1 -> 2" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestSheets(t *testing.T) {
	book := workbook(t, []any{"y"}, []any{1}, []any{2}, []any{"#DIV/0!"})
	for sheet, want := range map[string]string{"other": " | -> 7", "2": " | -> 7", "Otter": `did you mean "Other"?`, "": `f, row 4, column "y": "#DIV/0!" is not`} {
		data, err := read(t, book, design.Options{Sheet: sheet}, onY)
		if err == nil && show(data) != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("sheet %q: got %v, want %s", sheet, err, want)
		}
	}
}

func TestBadContainersAreRefused(t *testing.T) {
	archive := func(name string, size uint64) string {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		_, _ = w.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size})
		_ = w.Close()
		return out.String()
	}
	type nested struct {
		Tags []string `parquet:"tags"`
		Y    float64  `parquet:"y"`
	}
	whole := parquetOf(t, plainRow{})
	for content, want := range map[string]string{
		archive("xl/workbook.xml", 1<<40):         "unpacks to more than 16 GB",
		archive("README.md", 0):                   "holds no table",
		workbook(t)[:500]:                         "the workbook or zip archive is damaged",
		whole[:len(whole)-20]:                     "the Parquet file is damaged",
		parquetOf(t, nested{}):                    `column "tags": it holds lists`,
		"$FL2@(#) SPSS DATA FILE":                 "an SPSS file",
		gzipped("RDX3\nX\n\x00\x00"):              "an R workspace",
		"\x80\x04\x95\x00":                        "a Python pickle",
		"MATLAB 5.0 MAT-file":                     "a MATLAB file",
		strings.Repeat("\x00", 257) + "ustar\x00": "a tar archive",
		`[{"y": 1}, {"y": 2}]`:                    "not one object a line",
		"{\"y\": 1}\n{\"y\": 2":                   "line 2: the line is not one whole JSON object",
		`{"y": 1, "z": [1]}`:                      `column "z": it holds lists`,
		gzipped("x,y\n1,2\n") + "more":            "f: ",
		xzipped("x,y\n1,2\n")[:30]:                "cut short",
		zstandard("x,y\n1,2\n")[:12]:              "cut short",
	} {
		if _, err := read(t, content, design.Options{}, onY); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestManyLevelsStaySparse(t *testing.T) {
	var table strings.Builder
	table.WriteString("shop,y\n")
	for i := range 30000 {
		fmt.Fprintf(&table, "s%d,1\n", i%10000)
	}
	data, err := read(t, table.String(), design.Options{}, onY)
	if err != nil {
		t.Fatal(err)
	}
	if x, ok := data.X.(*csr.Matrix); !ok || x.Cols != 10000 || len(x.Value) != 30000 {
		t.Errorf("got a %T of width %d", data.X, data.Encoding.Width())
	}
}

func TestSharedFilesHaveTheirShapes(t *testing.T) {
	for _, c := range []struct{ path, target, want string }{
		{"tables/CPS1988.csv", "wage", "28155 x 12"},
		{"tables/Folds5x2_pp.xlsx", "PE", "9568 x 4"},
		{"tables/Skin_NonSkin.txt", "skin", "245057 x 3"},
		{"tables/airquality.csv", "Ozone", "111 x 5"},
		{"tables/barro.csv", "y.net", "161 x 13"},
		{"tables/california_housing.csv", "median_house_value", "20433 x 13"},
		{"tables/deaths.xlsx", "Age", "10 x 7"},
		{"tables/diamonds.csv", "price", "53940 x 26"},
		{"tables/engel.csv", "foodexp", "235 x 1"},
		{"tables/hour.csv", "cnt", "17379 x 16"},
		{"tables/lahman_batting.csv.gz", "HR", "78770 x 13437"},
		{"tables/stackloss.csv", "stack.loss", "21 x 3"},
		{"tables/titanic.parquet", "Fare", "1307 x 27"},
		{"tables/winequality-red.csv", "quality", "1599 x 11"},
		{"formats/diabetes_zero_based.txt", "", "442 x 10"},
		{"formats/jgl009.mtx", "9", "9 x 8"},
		{"formats/lund_a.mtx", "1", "147 x 146"},
		{"formats/pores_1.mtx", "1", "30 x 29"},
		{"formats/svmlight_classification.txt", "", "6 x 21"},
		{"formats/svmlight_invalid.txt", "", `line 1: the target "python"`},
		{"formats/svmlight_invalid_order.txt", "", "1 x 15"},
		{"formats/svmlight_multilabel.txt", "", "several labels"},
		{"formats/svmrank_qid_example.txt", "", "12 x 5"},
	} {
		content, err := os.ReadFile("../../../shared/data/" + c.path)
		if err != nil || testing.Short() {
			t.Skip("the run is short, or the shared data is absent:", err)
		}
		data, err := read(t, string(content), design.Options{}, design.Roles{Target: c.target})
		if err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", c.path, err)
		} else if err == nil && fmt.Sprint(data.Rows, " x ", data.Encoding.Width()) != c.want {
			t.Errorf("%s: got %d x %d, with the warnings %q", c.path, data.Rows, data.Encoding.Width(), data.Warnings)
		}
	}
}
