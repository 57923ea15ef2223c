package threedots

import (
	"go/token"
	"strings"

	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// around returns the end of what precedes the arguments from…to of a call, and the start of what follows them.
func around(call source.Call, from, to int) (previous, next token.Pos) {
	previous, next = call.Expr.Lparen+1, call.Expr.Rparen
	if from > 0 {
		previous = call.Arg(from - 1).End()
	}
	if arg := call.Arg(to); arg != nil {
		next = arg.Pos()
	}
	return previous, next
}

// insertArgument puts text, an argument with its comma, at an index. It gets a line of its own
// where the call has a line break there.
func insertArgument(call source.Call, index int, text string) rule.Splice {
	f := call.File
	previous, next := around(call, index, index)
	switch {
	case f.Line(next) > f.Line(previous):
		at := rule.NextLine(f, previous)
		return rule.Splice{From: at, To: at, Text: rule.Indent(f, call.Expr.Lparen) + "\t" + text + "\n"}
	case index > 0:
		return rule.Splice{From: previous, To: previous, Text: ", " + strings.TrimSuffix(text, ",")}
	}
	return rule.Splice{From: next, To: next, Text: text + " "}
}

// removeArgument takes out one of several arguments, and returns it for insertArgument.
// Comments on its own lines go with it.
func removeArgument(call source.Call, index int) (removal rule.Splice, text string) {
	f, arg := call.File, call.Arg(index)
	previous, next := around(call, index, index+1)
	if f.Line(previous) == f.Line(arg.Pos()) || f.Line(next) == f.Line(arg.End()) {
		if call.Arg(index+1) == nil {
			return rule.Splice{From: previous, To: arg.End()}, f.Text(arg) + ","
		}
		return rule.Splice{From: arg.Pos(), To: next}, f.Text(arg) + ","
	}
	removal = rule.Splice{From: rule.NextLine(f, previous), To: rule.NextLine(f, arg.End())}
	return removal, strings.TrimSpace(string(f.Bytes()[f.Offset(removal.From):f.Offset(removal.To)]))
}
