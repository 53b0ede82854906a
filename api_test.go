package rsg_test

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rsg/rsg/internal/testkit/listing"
)

const module = "github.com/rsg/rsg"

func goCommand(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stderr, cmd.Env = dir, t.Output(), append(os.Environ(), "GOWORK=off")
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("go %v: %v", args, err)
	}
	return string(out)
}

func publicPackages(t *testing.T) (paths []string) {
	for path := range strings.FieldsSeq(goCommand(t, ".", "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "./...")) {
		if !strings.Contains(path, "/internal/") {
			paths = append(paths, path)
		}
	}
	return paths
}

func TestTheAPIKeepsWhatWasReleased(t *testing.T) {
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(strings.TrimSpace(goCommand(t, ".", "list", "-export", "-f", "{{.Export}}", path)))
	})
	var lines []string
	for _, path := range publicPackages(t) {
		p, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				for _, fact := range describe(p.Scope().Lookup(name)) {
					lines = append(lines, p.Name()+"."+name+fact)
				}
			}
		}
	}
	listing.Check(t, "testdata/api.txt", lines)
}

// spell writes a type without the names of parameters, on which no program depends.
func spell(typ types.Type) string {
	f, isFunc := typ.(*types.Signature)
	if !isFunc {
		return types.TypeString(typ, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) string {
		var parts []string
		for v := range tuple.Variables() {
			parts = append(parts, spell(v.Type()))
		}
		return "(" + strings.Join(parts, ", ") + ")"
	}
	return strings.TrimSuffix("func"+list(f.Params())+map[bool]string{true: "..."}[f.Variadic()]+" "+list(f.Results()), " ()")
}

// describe returns each thing about an object that a program can depend on.
func describe(object types.Object) (facts []string) {
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf(" %s = %v", spell(object.Type()), object.Val())}
	case *types.TypeName:
	default:
		return []string{" " + spell(object.Type())}
	}
	typ := object.Type()
	switch under := typ.Underlying().(type) {
	case *types.Struct:
		if facts = []string{" struct"}; types.Comparable(typ) {
			facts = append(facts, " is comparable")
		}
		for field := range under.Fields() {
			if field.Exported() {
				facts = append(facts, "."+field.Name()+" "+spell(field.Type())+map[bool]string{true: ", embedded"}[field.Embedded()])
			}
		}
	case *types.Interface:
		// Where users may implement it, a new method is a break too.
		facts = []string{fmt.Sprint(" interface, methods: ", under.NumMethods())}
		for method := range under.Methods() {
			if !method.Exported() {
				facts[0] = " interface, sealed"
			}
		}
	default:
		facts = []string{" " + spell(under)}
	}
	ofValues := types.NewMethodSet(typ)
	for _, methods := range []*types.MethodSet{ofValues, types.NewMethodSet(types.NewPointer(typ))} {
		for method := range methods.Methods() {
			if m := method.Obj(); m.Exported() {
				facts = append(facts, "."+m.Name()+" method "+spell(m.Type())+map[bool]string{true: ", of a pointer"}[ofValues.Lookup(nil, m.Name()) == nil])
			}
		}
	}
	return facts
}

// TestAnotherModule runs the README's example there, beside an import of every solver package.
func TestAnotherModule(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	read := func(path string) string {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	program := "package main\nimport (\n\"context\"\n\"fmt\"\n"
	for _, path := range []string{"", "/linear", "/loss"} {
		program += fmt.Sprintf("%q\n", module+path)
	}
	for _, path := range publicPackages(t) {
		if path != module+"/table" && path != module+"/model" {
			program += fmt.Sprintf("_ %q\n", path)
		}
	}
	program += ")\nfunc main() {\n" + regexp.MustCompile("(?s)```go(.*?)```").FindStringSubmatch(read("README.md"))[1] + "}\n"
	dir := t.TempDir()
	for name, content := range map[string]string{"main.go": program, "go.mod": "module user\ngo 1.26.0\n", "go.sum": read("go.sum")} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	here, _ := os.Getwd()
	goCommand(t, dir, "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+here)
	if out := goCommand(t, dir, "run", "-mod=mod", "."); !strings.HasPrefix(out, "optimal [") {
		t.Errorf("the example printed %q", out)
	}

	allowed := regexp.MustCompile(`^(user|gonum\.org/v1/gonum/.*|golang\.org/x/(sys|tools/container)/.*|` + module + `.*)$`)
	barred := regexp.MustCompile(`/internal/(format/.*|design|report|modelfile|cluster.*|sys/program)$`)
	for path := range strings.FieldsSeq(goCommand(t, dir, "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", ".")) {
		if !allowed.MatchString(path) || barred.MatchString(path) {
			t.Errorf("the solvers import %s", path)
		}
	}
}
