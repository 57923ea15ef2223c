package source

import (
	"fmt"
	"go/ast"
	"go/token"
	"iter"
	"slices"
)

// maxStringSize bounds the constant strings that one declaration joins. Thirty lines that each
// double a constant make a gigabyte, which the type checker would spell out.
const maxStringSize = 2 * maxFileSize

// stringSizes estimates from above, by syntax alone, how long a declaration's constant strings are.
type stringSizes struct {
	file *File
	// locals has the largest size of the constants of a name so far, whatever their scope.
	locals map[string]int
	total  int
	// counted is the end of the last sum, whose parts need no count of their own.
	counted token.Pos
}

// add takes in the declarations and the binary expressions of a walk.
func (s *stringSizes) add(node ast.Node) {
	switch node := node.(type) {
	case *ast.BinaryExpr:
		if node.Op == token.ADD && node.OpPos >= s.counted {
			s.total, s.counted = min(s.total+s.of(node), maxStringSize), node.End()
		}
	case *ast.GenDecl:
		for name, value := range constantsIn(node) {
			if s.locals == nil {
				s.locals = make(map[string]int)
			}
			s.locals[name] = max(s.locals[name], s.of(value))
			s.total = max(s.total, s.locals[name])
		}
	}
}

// accept reports whether the strings are within the limit, and leaves a note if not.
func (s *stringSizes) accept() bool {
	if s.total < maxStringSize {
		return true
	}
	program := s.file.Package.Program
	gap := fmt.Sprintf("`%s` joins constant strings of more than %d MB, so the declarations that do were not understood.",
		s.file.Path, maxStringSize>>20)
	if !slices.Contains(program.Gaps, gap) {
		program.Gaps = append(program.Gaps, gap)
	}
	return false
}

func (s *stringSizes) of(expr ast.Expr) int {
	size := 0
	switch expr := expr.(type) {
	case *ast.BasicLit:
		if expr.Kind == token.STRING || expr.Kind == token.CHAR {
			size = len(expr.Value)
		}
	case *ast.ParenExpr:
		size = s.of(expr.X)
	case *ast.BinaryExpr:
		if expr.Op == token.ADD {
			size = s.of(expr.X) + s.of(expr.Y)
		}
	case *ast.CallExpr: // a conversion, as of a number to a character, or min or max
		for _, argument := range expr.Args {
			size = max(size, s.of(argument), 1)
		}
	case *ast.SelectorExpr:
		if imp := s.file.qualifiedBy(expr); imp != nil && imp.Package != nil {
			size = imp.Package.constantSize(expr.Sel.Name)
		}
	case *ast.Ident:
		size = max(s.locals[expr.Name], s.file.Package.constantSize(expr.Name))
		for _, imp := range s.file.importsByName().dotted {
			if imp.Package != nil {
				size = max(size, imp.Package.constantSize(expr.Name))
			}
		}
	}
	return min(size, maxStringSize)
}

// sizedConstant is a package-level constant whose size is known, or whose value is yet to be measured.
type sizedConstant struct {
	value ast.Expr
	size  int
}

func (p *Package) constantSize(name string) int {
	u, ok := p.declarations().byName[name]
	if !ok || u.token != token.CONST {
		return 0
	}
	if p.constants[name] == nil {
		p.addConstants(u)
	}
	c := p.constants[name]
	if c == nil {
		return 0
	}
	if value := c.value; value != nil {
		c.value = nil // which also ends a cycle
		c.size = (&stringSizes{file: u.file}).of(value)
	}
	return c.size
}

func (p *Package) addConstants(u unit) {
	if p.constants == nil {
		p.constants = make(map[string]*sizedConstant)
	}
	if decl, ok := u.file.content.outlineOf(u.span).(*ast.GenDecl); ok {
		for name, value := range constantsIn(decl) {
			if p.constants[name] == nil && p.index.byName[name] == u {
				p.constants[name] = &sizedConstant{value: value}
			}
		}
	}
}

// constantsIn yields each constant of a declaration with its value, which may be repeated from above or nil.
func constantsIn(decl *ast.GenDecl) iter.Seq2[string, ast.Expr] {
	return func(yield func(string, ast.Expr) bool) {
		if decl.Tok != token.CONST {
			return
		}
		var values []ast.Expr
		for _, spec := range decl.Specs {
			spec := spec.(*ast.ValueSpec)
			if len(spec.Values) > 0 {
				values = spec.Values
			}
			for i, name := range spec.Names {
				var value ast.Expr
				if i < len(values) {
					value = values[i]
				}
				if !yield(name.Name, value) {
					return
				}
			}
		}
	}
}
