package main

import (
	"fmt"
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"
)

const modulePath = "github.com/raftwave/raftwave/"

// collectAPI lists what other modules can import, from the compiler's export data.
func collectAPI(t *testing.T, f *facts) {
	exports := map[string]string{}
	const format = `{{if and .Export (ne .Name "main")}}{{.ImportPath}} {{.Export}}{{end}}`
	for line := range strings.Lines(outputOf(t, "go", "list", "-buildvcs=false", "-export", "-f", format, "../../...")) {
		if path, file, _ := strings.Cut(strings.TrimSpace(line), " "); !strings.Contains(path+"/", "/internal/") {
			exports[path] = file
		}
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for path := range exports {
		pkg, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				f.addObject(strings.TrimPrefix(path, modulePath)+"."+name, pkg.Scope().Lookup(name))
			}
		}
	}
}

func (f *facts) addObject(name string, object types.Object) {
	switch o := object.(type) {
	case *types.Const:
		value := o.Val().ExactString()
		if o.Val().Kind() == constant.Float {
			x, _ := constant.Float64Val(o.Val())
			value = fmt.Sprint(x)
		}
		f.add("%s const %s = %s", name, typeText(o.Type()), value)
	case *types.Var:
		f.add("%s var %s", name, typeText(o.Type()))
	case *types.Func:
		f.add("%s %s", name, typeText(o.Type()))
	case *types.TypeName:
		f.addType(name, o.Type())
	}
}

func (f *facts) addType(name string, t types.Type) {
	switch u := t.Underlying().(type) {
	case *types.Interface:
		f.addInterface(name, u)
		return
	case *types.Struct:
		f.add("%s type struct", name)
		if types.Comparable(t) {
			f.add("%s is comparable", name)
		}
		f.addFields(name, u)
	default:
		f.add("%s type %s", name, typeText(u))
	}
	ofValue := types.NewMethodSet(t)
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if o := m.Obj(); o.Exported() && ofValue.Lookup(o.Pkg(), o.Name()) != nil {
			f.add("%s.%s method %s", name, o.Name(), typeText(o.Type()))
		} else if o.Exported() {
			f.add("%s.%s pointer method %s", name, o.Name(), typeText(o.Type()))
		}
	}
}

// addInterface also names all the methods on one line, since adding one breaks users'
// implementations. Users cannot implement an interface with an unexported method.
func (f *facts) addInterface(name string, i *types.Interface) {
	f.add("%s type interface", name)
	var exported []string
	for m := range i.Methods() {
		if m.Exported() {
			f.add("%s.%s method %s", name, m.Name(), typeText(m.Type()))
			exported = append(exported, m.Name())
		}
	}
	if len(exported) == i.NumMethods() {
		f.add("%s needs only %s", name, strings.Join(exported, ", "))
	}
}

func (f *facts) addFields(name string, s *types.Struct) {
	for i := range s.NumFields() {
		field := s.Field(i)
		if field.Exported() {
			f.add("%s.%s field %s %s", name, field.Name(), typeText(field.Type()), s.Tag(i))
		}
		if promoted, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			f.addFields(name, promoted)
		}
	}
}

// typeText leaves out the names of parameters and results, which are free to change.
func typeText(t types.Type) string {
	s, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	var typeParams, params, results []string
	for p := range s.TypeParams().TypeParams() {
		typeParams = append(typeParams, typeText(p)+" "+typeText(p.Constraint()))
	}
	for p := range s.Params().Variables() {
		params = append(params, typeText(p.Type()))
	}
	if last := len(params) - 1; s.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	for r := range s.Results().Variables() {
		results = append(results, typeText(r.Type()))
	}
	text := "func"
	if typeParams != nil {
		text += "[" + strings.Join(typeParams, ", ") + "]"
	}
	return strings.TrimSuffix(fmt.Sprintf("%s(%s) (%s)", text, strings.Join(params, ", "), strings.Join(results, ", ")), " ()")
}
