package interp

import (
	"iter"
	"maps"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// Value is what is known of an expression. Nil means that nothing is. Values are comparable.
type Value interface {
	// Parts returns the values that this one is made of.
	Parts() []Value
}

// Atom is embedded by values that have no parts.
type Atom struct{}

// Parts implements Value.
func (Atom) Parts() []Value { return nil }

// Nothing is Go's nil: it is known to hold nothing.
type Nothing struct{ Atom }

// Text is a string.
type Text string

// Parts implements Value.
func (Text) Parts() []Value { return nil }

// List is a slice or an array. An item may stand for any number of items that cannot be told apart.
type List struct{ Items []Value }

// Parts implements Value.
func (l *List) Parts() []Value { return l.Items }

// Choice is one of several values, depending on a condition.
type Choice struct{ Options []Value }

// Parts implements Value.
func (c *Choice) Parts() []Value { return c.Options }

// Record is a struct, or a pointer to one. A field that was never set is unknown.
type Record struct{ fields map[string]*variable }

func newRecord() *Record { return &Record{fields: make(map[string]*variable)} }

// Parts implements Value.
func (r *Record) Parts() []Value {
	var parts []Value
	for _, name := range slices.Sorted(maps.Keys(r.fields)) {
		parts = append(parts, r.fields[name].value)
	}
	return parts
}

// Func is a function, a method with its receiver, a literal with its variables, or any name of an outside package.
type Func struct {
	// Name is "" for a literal, until it is called by a variable's name.
	Name   string
	Symbol source.Symbol
	// Code is nil for outside code and for an interface's method.
	Code     *source.Func
	Receiver Value

	walker *Walker
	scope  *scope
}

// Parts returns the receiver, and the variables and functions that the code refers to.
func (f *Func) Parts() []Value {
	if f.Code == nil {
		return []Value{f.Receiver}
	}
	return append([]Value{f.Receiver}, f.walker.referredTo(f)...)
}

// Result is what comes out of a call that was not followed.
type Result struct{ Call }

// Parts returns the function and its arguments.
func (r *Result) Parts() []Value { return append([]Value{r.Func}, r.Args...) }

// Within yields the values and their parts, each once, going as deep as descend allows.
func Within(values []Value, descend func(Value) bool) iter.Seq[Value] {
	return func(yield func(Value) bool) {
		queue, seen := slices.Clone(values), make(map[Value]bool)
		for ; len(queue) > 0; queue = queue[1:] {
			value := queue[0]
			if value == nil || seen[value] {
				continue
			}
			seen[value] = true
			if !yield(value) {
				return
			}
			if descend(value) {
				queue = append(queue, value.Parts()...)
			}
		}
	}
}

// AnyWithin reports whether match holds for something that [Within] yields.
func AnyWithin(values []Value, descend, match func(Value) bool) bool {
	for value := range Within(values, descend) {
		if match(value) {
			return true
		}
	}
	return false
}

// IsContainer reports whether a value only holds its parts, and does nothing with them.
func IsContainer(value Value) bool {
	switch value.(type) {
	case *List, *Choice, *Record:
		return true
	}
	return false
}

func mayBeList(value Value) bool {
	return slices.ContainsFunc(allOptions(value), func(option Value) bool {
		_, isList := option.(*List)
		return isList
	})
}

// Options returns what a value may be, other than Nothing: itself, unless it is a Choice.
func Options(value Value) []Value {
	return slices.DeleteFunc(slices.Clone(allOptions(value)), func(option Value) bool { return option == Nothing{} })
}

func allOptions(value Value) []Value {
	if choice, ok := value.(*Choice); ok {
		return choice.Options
	}
	return []Value{value}
}

// Items returns what a slice may hold. A value that is no List stands for its own items.
func Items(value Value) []Value {
	switch value := value.(type) {
	case Nothing:
		return nil
	case *List:
		return value.Items
	case *Choice:
		var items []Value
		holders := make(map[Value]int)
		for _, option := range value.Options {
			for _, item := range distinct(slices.Clone(Items(option))) {
				items = append(items, item)
				holders[item]++
			}
		}
		items = distinct(items)
		for i, item := range items {
			if holders[item] < len(value.Options) {
				items[i] = Maybe(item)
			}
		}
		return items
	}
	return []Value{value}
}

// Maybe returns a value that is the given one or Nothing.
func Maybe(value Value) Value { return either(value, Nothing{}) }

// either returns a value that may be any of the given ones.
func either(values ...Value) Value {
	var options []Value
	for _, value := range values {
		options = append(options, allOptions(value)...)
	}
	switch options = distinct(options); {
	case len(options) == 1:
		return options[0]
	case len(options) == 0 || len(options) > maxSize:
		return nil
	}
	return &Choice{options}
}

func listOf(items []Value) Value {
	if len(items) > maxSize {
		return nil
	}
	return &List{items}
}

func textOf(text string) Value {
	if len(text) > maxSize {
		return nil
	}
	return Text(text)
}

func distinct(values []Value) []Value {
	seen := make(map[Value]bool)
	return slices.DeleteFunc(values, func(value Value) bool {
		repeated := seen[value]
		seen[value] = true
		return repeated
	})
}
