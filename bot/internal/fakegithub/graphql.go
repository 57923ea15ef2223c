package fakegithub

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"sync"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/validator"
)

//go:embed schema.graphql
var schemaText string

var schema = sync.OnceValue(func() *ast.Schema { return gqlparser.MustLoadSchema(&ast.Source{Input: schemaText}) })

// resolver is a field of an object that takes arguments or can fail.
type resolver func(args object) (any, *fieldError)

// fieldError nulls one field. The answer is still 200.
type fieldError struct {
	Type    string   `json:"type,omitempty"`
	Message string   `json:"message"`
	Path    []string `json:"path,omitempty"`
}

func (g *GitHub) graphQL(c *call) (reply, error) {
	var asked struct {
		Query         string `json:"query"`
		OperationName string `json:"operationName"`
		Variables     object `json:"variables"`
	}
	decoder := json.NewDecoder(bytes.NewReader(c.body))
	decoder.UseNumber()
	if decoder.Decode(&asked) != nil {
		return reply{}, refuse(http.StatusBadRequest, "Problems parsing JSON")
	}
	rejected := func(message string) (reply, error) { return ok(object{"errors": []fieldError{{Message: message}}}) }
	document, problems := gqlparser.LoadQueryWithRules(schema(), asked.Query, nil)
	if len(problems) > 0 {
		return rejected(problems.Error())
	}
	operation := document.Operations.ForName(asked.OperationName)
	if operation == nil {
		return rejected("An operation name is required")
	}
	variables, err := validator.VariableValues(schema(), operation, asked.Variables)
	if err != nil {
		return rejected(err.Error())
	}
	root := graph{g, c.token}.query()
	if operation.Operation == ast.Mutation {
		if err := g.chargeWrite(c); err != nil {
			return reply{}, err
		}
		root = graph{g, c.token}.mutation()
	}
	e := execution{variables: variables}
	answer := object{"data": e.complete(root, operation.SelectionSet, nil)}
	if len(e.errors) > 0 {
		answer["errors"] = e.errors
	}
	return ok(answer)
}

type execution struct {
	variables object
	errors    []fieldError
}

// complete keeps of a value what the query selects.
func (e *execution) complete(value any, selections ast.SelectionSet, path []string) any {
	switch value := value.(type) {
	case []any:
		list := make([]any, len(value))
		for i, item := range value {
			list[i] = e.complete(item, selections, path)
		}
		return list
	case object:
		result := object{}
		e.selectInto(result, value, selections, path)
		return result
	}
	return value
}

func (e *execution) selectInto(result, from object, selections ast.SelectionSet, path []string) {
	for _, selection := range selections {
		switch s := selection.(type) {
		case *ast.InlineFragment:
			if isA(from, s.TypeCondition) {
				e.selectInto(result, from, s.SelectionSet, path)
			}
		case *ast.FragmentSpread:
			if isA(from, s.Definition.TypeCondition) {
				e.selectInto(result, from, s.Definition.SelectionSet, path)
			}
		case *ast.Field:
			value, fieldPath := from[s.Name], append(slices.Clip(path), s.Alias)
			if resolve, lazy := value.(resolver); lazy {
				var problem *fieldError
				if value, problem = resolve(s.ArgumentMap(e.variables)); problem != nil {
					e.errors = append(e.errors, fieldError{problem.Type, problem.Message, fieldPath})
				}
			}
			result[s.Alias] = e.complete(value, s.SelectionSet, fieldPath)
		}
	}
}

func isA(o object, typeName string) bool {
	actual, abstract := o["__typename"].(string)
	if !abstract || typeName == "" {
		return true
	}
	return typeName == actual || slices.Contains(schema().Types[actual].Interfaces, typeName)
}

// connection pages a list. Its cursors are positions.
func connection[T any](items []T, render func(T) object) resolver {
	return func(args object) (any, *fieldError) {
		number := func(name string) int {
			n, _ := strconv.Atoi(fmt.Sprint(args[name]))
			return n
		}
		first, last := number("first"), number("last")
		if size := max(first, last); size < 1 || size > 100 {
			return nil, &fieldError{Type: "EXCESSIVE_PAGINATION", Message: "A connection needs `first` or `last`, from 1 to 100."}
		}
		from, to := min(max(number("after"), 0), len(items)), len(items)
		if before := number("before"); before > from {
			to = min(to, before-1)
		}
		if first > 0 {
			to = min(to, from+first)
		} else {
			from = max(from, to-last)
		}
		nodes := []any{}
		for _, item := range items[from:to] {
			nodes = append(nodes, render(item))
		}
		return object{"nodes": nodes, "totalCount": len(items), "pageInfo": object{
			"hasNextPage": to < len(items), "endCursor": strconv.Itoa(to),
			"hasPreviousPage": from > 0, "startCursor": strconv.Itoa(from + 1),
		}}, nil
	}
}
