package design_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/parquet"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/linalg/csr"
)

// outcome is the data and its warnings, or the error.
func outcome(data *design.Data, err error) string {
	if err != nil {
		return err.Error()
	}
	return show(data) + " " + strings.Join(data.Warnings, "; ") + "$"
}

func readFile(t *testing.T, path string, o design.Options, roles design.Roles) string {
	return outcome(design.Input{Paths: []string{"testdata/" + path}, Options: o}.Read(t.Context(), roles))
}

func TestOneTableFromManyWriters(t *testing.T) {
	const want = "n,g=NA,g=b,g=é a,d | 1 0 1 0 19753 -> 1.5 | 2 0 0 1 -3653 -> 2 | 3 0 1 0 1 -> 4 | 40000 1 0 0 11016 -> 3 | 5 0 0 1 10956 -> 7 " +
		`left out 1 of 6 rows for missing values (1 in "y")$`
	files, err := os.ReadDir("testdata/same")
	if err != nil || len(files) < 14 {
		t.Fatal(len(files), err)
	}
	for _, file := range files {
		if got := readFile(t, "same/"+file.Name(), design.Options{}, onY); got != want {
			t.Errorf("%s: got %s", file.Name(), got)
		}
		content, _ := os.ReadFile("testdata/same/" + file.Name())
		if got := outcome(read(t, gzipped(string(content)), design.Options{}, onY)); got != want {
			t.Errorf("%s, compressed: got %s", file.Name(), got)
		}
		for cut := len(content) - 2; cut > len(content)*9/10; cut -= 3 {
			got := outcome(read(t, string(content[:cut]), design.Options{}, onY))
			if strings.HasSuffix(got, "$") && !strings.Contains(got, "cut short") && content[cut] != '\n' && content[cut-1] != '\n' {
				t.Errorf("%s, cut at %d: got %s", file.Name(), cut, got)
			}
		}
		rows := 0
		err := design.ReadParts(t.Context(), source(t, string(content)), design.Options{}, onY, 64, func(part *design.Data) error {
			rows += part.Rows
			return nil
		})
		if err != nil || rows != 5 {
			t.Errorf("%s: %d rows in parts (%v)", file.Name(), rows, err)
		}
	}
}

func TestFilesKeepTheirTypes(t *testing.T) {
	const types = "half,time,span,price,at,big,code=01,code=NA,ok=FALSE,ok=TRUE | 1.5 0.25 1.5 -1.25 1.25 9.223372036854776e+18 1 0 0 1 -> 1 | -2 0.5 0 3 -0.25 1 0 1 1 0 -> 2 $"
	base := readFile(t, "faults/base.csv", design.Options{}, onY)
	for path, want := range map[string]string{
		"types.parquet": types,
		"types.feather": types,
		"haven-labels.dta": "size=small,size=medium,size=large,age,q,m,at | 1 0 0 30 -3653 0 0.5 -> 1 | 0 0 1 99 90 31 0 -> 2 | 0 1 0 41 -3745 -3653 1 -> 3 " +
			`column "age" is read as numbers, since only some have labels, such as 99 for "refused"`,
		"faults/pzstd.csv.zst":                        base,
		"faults/zero_padded.csv.gz":                   base,
		"faults/xz_x86_filter.csv.xz":                 base,
		"faults/xz_cut_at_block_end.csv.xz":           "the file is cut short",
		"faults/sheet_xml_cut_short.xlsx":             "cut short",
		"faults/chart_sheet_first.xlsx":               "x | 32.21 -> 63.93 |",
		"faults/hidden_first_sheet.xlsx":              "x | 32.21 -> 63.93 |",
		"faults/column_style_date_cells_general.xlsx": "x | 132 -> 63.93 |",
		"faults/duration_days_format.xlsx":            "| 32.21 0.1 -> 63.93 |",
		"faults/error_cells_few_values.xlsx":          "left out 4 of 40 rows",
		"faults/formula_no_value.xlsx":                "formulas without a stored value (40 cells, from C2)",
		"faults/pandas_multiindex_merged.xlsx":        "| 1 0 0 19801 24.81 -> 51.04 |",
		"faults/text_decimal_comma.xlsx":              "pass `decimal`",
		"faults/interval.parquet":                     "i,iv | 0 0 -> 0 | 1 1 -> 8 |",
		"faults/duckdb_v2_uint32.parquet":             `column "u32": rsg cannot decode`,
		"faults/hive_partitioned":                     "i,en=a,en=b,en=c | 0 1 0 0 -> 0 |",
	} {
		if got := readFile(t, path, design.Options{}, onY); !strings.Contains(got, want) {
			t.Errorf("%s: got %.300s", path, got)
		}
	}
	if got := readFile(t, "faults/text_decimal_comma.xlsx", design.Options{Decimal: ','}, onY); !strings.HasPrefix(got, "x | 32.21 -> 63.93 |") {
		t.Errorf("with decimal commas, got %.100s", got)
	}
	paths, _ := filepath.Glob("testdata/faults/hive_partitioned/*/*")
	data, err := design.Input{Paths: paths, Options: design.Options{PathKeys: parquet.VaryingKeys(paths)}}.Read(t.Context(), onY)
	if got, want := outcome(data, err), readFile(t, "faults/hive_partitioned", design.Options{}, onY); got != want {
		t.Errorf("the parts give %.100s, and their folder %.100s", got, want)
	}
}

func TestAWorkbooksTitleAndTotalsAreNoRows(t *testing.T) {
	f := excelize.NewFile()
	for i, row := range [][]any{{"Sales"}, {"g", "h", "y"}, {"a", nil, 1}, {"b", "c", 2}, {nil, "d & <e>", 4}, {"Total", nil, 7}} {
		_ = f.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row)
	}
	for _, ends := range [][2]string{{"A1", "C1"}, {"A3", "B3"}, {"A4", "A5"}} {
		_ = f.MergeCell("Sheet1", ends[0], ends[1])
	}
	content, _ := f.WriteToBuffer()
	const want = "g=a,g=b,h=a,h=c,h=d & <e> | 1 0 1 0 0 -> 1 | 0 1 0 1 0 -> 2 | 0 1 0 0 1 -> 4 passed over 1 line above"
	if got := outcome(read(t, content.String(), design.Options{}, onY)); !strings.HasPrefix(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestGuessesAreCertainOrSpoken(t *testing.T) {
	dates := func(words ...string) string { return "t;y\n" + strings.Join(words, ";1\n") + ";1\n" }
	for content, want := range map[string]string{
		dates("01/01/2024", "02/01/2024") + "Source: us;\n":           "may have the day or the month first",
		dates("Room 1-1", "Ward 1-1"):                                 "t=Room 1-1,t=Ward 1-1 |",
		dates("RECIST 1.1"):                                           "t=RECIST 1.1 |",
		dates("24-06-17", "24-04-21"):                                 "may have the day or the year first",
		dates("99-12-31"):                                             "t | 10956 -> 1 $",
		dates("31/12/19", "31/12/20"):                                 "18261 -> 1 | 18627 -> 1 read column \"t\" as dates in the order dmy",
		dates("14.2.10", "14.0.1"):                                    "t=14.0.1,t=14.2.10 |",
		dates("14.2.10"):                                              "as dates in the order dmy",
		dates("1970-02", "1970 Mar", "Apr 1970", "05/1970"):           "t | 31 -> 1 | 59 -> 1 | 90 -> 1 | 120 -> 1 $",
		dates("1970 Q2", "1970q3", "Q4 1970", "1970m2", "1970h2"):     "t | 90 -> 1 | 181 -> 1 | 273 -> 1 | 31 -> 1 | 181 -> 1 $",
		dates("1970w2", "1970-W02"):                                   "t | 7 -> 1 | 4 -> 1 $",
		dates("02jan1970", "03JAN1970:12:00:00", "Sun, 4th Jan 1970"): "t | 1 -> 1 | 2.5 -> 1 | 3 -> 1 $",
		dates("2009-10", "2010-11"):                                   "t=2009-10,t=2010-11 |",
		dates("2009-10", "2009-13"):                                   "t=2009-10,t=2009-13 |",
		dates("Jan-24", "Feb-03"):                                     "t=Feb-03,t=Jan-24 |",
		dates("1970-01", "1970-01"):                                   "pass `categorical` for an effect of each",
		"a,b,y\n1/2/70,1/20/70,1\n":                                   `a,b | 1 19 -> 1 read the dates of column "a" as mdy`,
		"k,x,y\na,1,2\nb,2,4\nSumme,3,6\nMean,1.5,3\n":                "-> 4 left out 2 rows at the end, from line 4",
		"x,y\n1,2.5\n2,1\n3,1\n4,1\n5,1\n15,6.5\n":                    "-> 1 left out 1 row at the end",
		"x,z,y\n1,1,1\n1,2,1\n1,1,2\n1,1,1\n1,1,1\n5,1,1\n":           "5 1 -> 1 $",
		"k,y\na,1\nb,2\nEast total,3\nc,1\nd,1\n":                     "has totals among its rows",
		"x,y\n\"32,210\",1\n":                                         "pass `decimal`",
		"x,y\n\"32,210\",1\n950,1\n":                                  "x | 32210 -> 1 | 950 -> 1 read the comma",
		"x,y\n\"32,210\",1.5\n":                                       "x | 32210 -> 1.5 $",
		"x,y\n\"$32,210\",1\n":                                        "x | 32210 -> 1 $",
		"x,y\n1,1\n-,1\n2,1\n-,1\n":                                   `it has "-" among its numbers`,
		"x,y\nb6589fc,1\n41e9072,1\nINF,1\n":                          "x=41e9072,x=INF,x=b6589fc |",
		"x,y\n1,1\nInf,1\nInf,1\n":                                    `"Inf" is infinite`,
		"# x y\n1 2\n3 4\n":                                           "x | 1 -> 2 | 3 -> 4 $",
		"# x,y\n1,2\n3,4\n":                                           "x | 1 -> 2 | 3 -> 4 $",
		"# made today\n# x y\n1,2\n3,4\n":                             "x | 1 -> 2 | 3 -> 4 ",
		"#,y\n1,2\n":                                                  "# | 1 -> 2 $",
		"{\"y\": 1, \"k\": \"a\"}\n\n{\"k\": \"\\u00e9,}\", \"y\": 2}\n{\"y\": NaN}\n": "k=a,k=é,} | 1 0 -> 1 | 0 1 -> 2 left out 1 of 3",
	} {
		if got := outcome(read(t, content, design.Options{}, onY)); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
}

func TestMatrixMarketIsReadAsSciPyDoes(t *testing.T) {
	const head = "%%MatrixMarket matrix coordinate unsigned-integer general\n"
	onFirst := design.Roles{Target: "1"}
	if got := outcome(read(t, head+"2 2 4\n1 1 5\n1 2 1\n1 2 2\n2 2 nan\n", design.Options{}, onFirst)); !strings.HasPrefix(got, "2 | 3 -> 5 left out 1 of 2") {
		t.Errorf("got %s", got)
	}
	large := head + "100000 100000 5\n7 1 5\n7 9 1\n2 9 nan\n7 9 2\n7 3 4\n"
	data, err := read(t, large, design.Options{}, onFirst)
	if err != nil {
		t.Fatal(err)
	}
	x, sparse := data.X.(*csr.Matrix)
	if !sparse || data.Rows != 99999 || data.Y[5] != 5 || x.At(5, 7) != 3 || x.At(5, 1) != 4 || len(x.Value) != 2 {
		t.Fatalf("got %d rows in a %T", data.Rows, data.X)
	}
	again, err := design.ReadFor(t.Context(), source(t, large), design.Options{}, data.Encoding)
	if err != nil || again.Rows != 100000 || !again.Incomplete[1] || again.X.At(6, 7) != 3 {
		t.Errorf("it is misread for predictions (%v)", err)
	}
}

func TestRowsBeyondMemoryAreRefusedAtOnce(t *testing.T) {
	f := sheet.NewFile(source(t, ""), design.Options{})
	if err := f.Reserve(1<<40, 10); err == nil || !strings.Contains(err.Error(), "rsg convert") || f.Reserve(1<<20, 40) != nil {
		t.Errorf("got the error %v", err)
	}
}
