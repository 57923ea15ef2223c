package wm

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// addressFields are the fields in which the transports and their clients take the broker's address.
const addressFields = "AmqpURI URL Brokers Addr Addrs"

const natsPath = "github.com/nats-io/nats.go"

func reportConstantAddress(p *rule.Pass, made factory, creation source.Call) {
	search := addressSearch{pkg: p.Pkg, seen: make(map[ast.Expr]bool)}
	search.visit(value{file: made.File, expr: creation.Expr})
	// A constant beside an address from elsewhere is only a default.
	if len(search.constants) == 0 || search.configurable {
		return
	}
	p.Report(rule.Finding{
		At: search.constants[0].Pos(), Kind: "constant address", Subject: made.Symbol(), Lowered: true,
		Message: fmt.Sprintf("%s connects to a constant broker address, so every environment gets the same broker until the code changes.", rule.FuncName(made.Func)),
		Fix:     "Read the address from the environment, and return an error when it is not set.",
	})
}

// addressSearch looks for the broker's address in all that goes into a publisher, within one package.
type addressSearch struct {
	pkg          *source.Package
	seen         map[ast.Expr]bool
	constants    []ast.Expr
	configurable bool
}

func (s *addressSearch) visit(start value) {
	for _, v := range s.origins(start) {
		if s.seen[v.expr] {
			continue
		}
		s.seen[v.expr] = true
		switch expr := v.expr.(type) {
		case *ast.CallExpr:
			call := v.file.Call(expr)
			for i, arg := range expr.Args {
				if i == 0 && startsWithAddress(call) {
					s.record(v.at(arg))
				} else if call.Callee.Kind() != "" && call.Callee.Kind() != catalog.Logger {
					s.visit(v.at(arg))
				}
			}
		case *ast.CompositeLit:
			for _, element := range expr.Elts {
				if field, ok := element.(*ast.KeyValueExpr); ok {
					s.visitField(source.Brief(field.Key), v.at(field.Value))
				}
			}
		case *ast.Ident:
			s.visitLaterFields(v)
		}
	}
}

// origins follows no field and no package-level variable, since anyone may set those.
func (s *addressSearch) origins(start value) []value {
	return originsWhile(start, nil, func(v value) bool {
		variable, ok := v.file.ObjectOf(v.expr).(*types.Var)
		isInput := ok && (variable.IsField() || variable.Kind() == types.PackageVar || variable.Kind() == types.ParamVar && v.via == nil)
		return !isInput && v.file.Package == s.pkg
	})
}

func (s *addressSearch) visitField(name string, v value) {
	if words.Listed(addressFields, name) {
		s.record(v)
	} else {
		s.visit(v)
	}
}

// visitLaterFields finds config.Connection.AmqpURI = … for the variable config.
func (s *addressSearch) visitLaterFields(v value) {
	f := v.file
	fn := f.FuncAt(v.expr)
	if fn == nil {
		return
	}
	for assignment := range source.Nodes[*ast.AssignStmt](fn.Body) {
		field, ok := assignment.Lhs[0].(*ast.SelectorExpr)
		if !ok || !f.Refers(field.X, f.ObjectOf(v.expr)) {
			continue
		}
		if f.Parent(assignment) != fn.Body && words.Listed(addressFields, field.Sel.Name) {
			s.configurable = true // set only under a condition
		}
		s.visitField(field.Sel.Name, v.at(assignment.Rhs[0]))
	}
}

func startsWithAddress(call source.Call) bool {
	callee := call.Callee
	_, isList := call.File.Resolve(call.Arg(0)).(*ast.CompositeLit)
	return callee.Is(natsPath, "Connect") ||
		strings.HasPrefix(callee.Path, watermillPath+"-amqp") && idiom.IsNewFunc(callee) && strings.HasSuffix(callee.Name, "Config") ||
		callee.Role() == catalog.Publisher && isList && isStrings(call.File.TypeOf(call.Arg(0)))
}

func isStrings(t types.Type) bool {
	return t != nil && types.Identical(t, types.NewSlice(types.Typ[types.String]))
}

// record notes the constants that an address is made of, or that it is made of more.
func (s *addressSearch) record(address value) {
	for _, v := range s.origins(address) {
		text, isConstant := ownConstant(v.file, v.expr)
		variable, _ := v.file.ObjectOf(v.expr).(*types.Var)
		list, isList := v.expr.(*ast.CompositeLit)
		switch {
		case v.file.Package != s.pkg:
			s.configurable = true
		case text != "" || v.file.SymbolOf(v.expr).Is(natsPath, "DefaultURL"):
			s.constants = append(s.constants, v.expr)
		case isList && !s.seen[list]:
			s.seen[list] = true
			for _, element := range list.Elts {
				s.record(v.at(element))
			}
		case isConstant:
		case variable == nil || variable.Kind() != types.LocalVar && (variable.Kind() != types.ParamVar || v.via == nil):
			s.configurable = true
		case isAddressTaken(v.file, variable):
			s.configurable = true
		}
	}
}

func isAddressTaken(f *source.File, variable types.Object) bool {
	for address := range source.Nodes[*ast.UnaryExpr](f.Syntax()) {
		if address.Op == token.AND && f.ObjectOf(address.X) == variable {
			return true
		}
	}
	return false
}
