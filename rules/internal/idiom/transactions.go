package idiom

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// OpensTransaction reports whether a call that is given a callback runs it in a transaction: it is of
// WithTx, of a manager by another name, or of a helper around one.
func OpensTransaction(call source.Call) bool {
	if isNamedForTransactions(call) {
		return true
	}
	helper := call.Func()
	return helper != nil && slices.ContainsFunc(helper.Calls(), isNamedForTransactions)
}

func isNamedForTransactions(call source.Call) bool {
	name := call.String() + " " + call.Callee.Local()
	return strings.Contains(name, "UnitOfWork") || slices.ContainsFunc(words.Split(name), func(word string) bool {
		return words.Listed("tx txn txx atomically atomic uow", word) || strings.HasPrefix(word, "transact")
	})
}
