package format

import (
	"bytes"
	"regexp"
)

// foreign lists the common formats that rsg does not read, by their marks and where those stand.
var foreign = []struct {
	at     int
	marks  []string
	advice string
}{
	{0, []string{"\xd0\xcf\x11\xe0"}, "an old or encrypted Excel file: save it as xlsx or CSV"},
	{0, []string{"$FL2@(#)", "$FL3@(#)"}, "an SPSS file: save it as Stata .dta or CSV, or in R use haven::write_dta(haven::read_sav(path), \"data.dta\")"},
	{12, []string{"\xc2\xea\x81\x60\xb3\x14"}, "a SAS data set: use PROC EXPORT with DBMS=CSV, or in Python pandas.read_sas(path).to_parquet(\"data.parquet\")"},
	{0, []string{"HEADER RECORD*******LIB"}, "a SAS transport file: in Python use pandas.read_sas(path).to_parquet(\"data.parquet\")"},
	{0, []string{"RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n"}, "an R workspace: load() it, and use write.csv(table, \"data.csv\", row.names = FALSE)"},
	{0, []string{"X\n\x00\x00\x00"}, "an R .rds file: use write.csv(readRDS(path), \"data.csv\", row.names = FALSE)"},
	{0, []string{"\x80\x02", "\x80\x03", "\x80\x04\x95", "\x80\x05\x95"}, "a Python pickle: use pandas.read_pickle(path).to_parquet(\"data.parquet\")"},
	{0, []string{"MATLAB 5.0 MAT", "MATLAB 7.3 MAT"}, "a MATLAB file: save the table with writetable, or the matrix with writematrix"},
	{257, []string{"ustar\x00", "ustar  \x00"}, "a tar archive: unpack it, or use tar -xOf ARCHIVE MEMBER | rsg fit -"},
	{0, []string{"7z\xbc\xaf", "Rar!\x1a", "\x04\x22\x4d\x18", "\x1f\x9d"}, "a 7z, rar, lz4 or .Z archive: unpack it"},
	{0, []string{"\x89HDF\r\n", "CDF\x01", "CDF\x02"}, "an HDF5 or netCDF file: export the table as Parquet or CSV, as with pandas or xarray"},
	{0, []string{"SQLite format 3"}, "an SQLite database: use sqlite3 -csv -header DATABASE 'select * from TABLE'"},
	{8, []string{"DUCK\x40\x00", "DUCK\x41\x00", "DUCK\x42\x00", "DUCK\x43\x00"}, "a DuckDB database: use COPY table TO 'data.parquet'"},
	{0, []string{"Obj\x01", "ORC\x00", "ORC\x0a\x06", "ORC\x11"}, "an Avro or ORC file: export it as Parquet or CSV"},
	{0, []string{"FEA1\x00"}, "a Feather file of version 1: write it again with pyarrow or R's arrow, which use version 2"},
	{0, []string{"PARE\x15", "PARE\x00"}, "an encrypted Parquet file: write it again without encryption"},
	{0, []string{"%PDF-"}, "a PDF document: export the table from its source as CSV"},
}

// foreignFormat returns the message for a file that starts as one of those, or "".
func foreignFormat(magic []byte) string {
	for _, f := range foreign {
		for _, mark := range f.marks {
			if len(magic) > f.at && bytes.HasPrefix(magic[f.at:], []byte(mark)) {
				return "this is " + f.advice
			}
		}
	}
	return ""
}

// foreignText is [foreignFormat] for the first lines of a text file.
func foreignText(head []byte) string {
	head = head[:min(len(head), 1<<14)]
	for _, f := range [][2]string{
		{`^\s*(\[\s*[{\[]|\{\s*")`, `JSON, but not one object a line: in pandas use to_json(path, orient="records", lines=True)`},
		{`(?i)^\s*<(\?xml|!doctype|html)`, "HTML or XML: export the table as CSV"},
		{`(?i)^(\s*%.*\n)*\s*@relation\s`, "an ARFF file: export the table as CSV"},
		{`^version https://git-lfs`, "a pointer of Git LFS, and not the data: run git lfs pull"},
	} {
		if regexp.MustCompile(f[0]).Match(head) {
			return "this is " + f[1]
		}
	}
	return ""
}
