package rules

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/txtar"

	"github.com/archbot/archbot/rules/arch"
	"github.com/archbot/archbot/rules/clean"
	"github.com/archbot/archbot/rules/general"
	"github.com/archbot/archbot/rules/hex"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/words"
	"github.com/archbot/archbot/rules/tier"
	"github.com/archbot/archbot/rules/wire"
	"github.com/archbot/archbot/rules/wm"
)

// registry is every rule, in the order in which they run and are listed.
var registry = slices.Concat(
	arch.Rules,
	wm.Rules,
	clean.Rules,
	hex.Rules,
	wire.Rules,
	tier.Rules,
	general.Rules,
)

// Rule describes a rule. Its texts are Markdown, and trusted.
type Rule struct {
	ID       string
	Title    string
	Severity Severity
	// Convention is "threedots", "clean", "hexagonal", "wire", or "" for any repository.
	Convention string
	// Why says in a sentence or two why the rule matters.
	Why string
	// Fix says how a violation is mended in general.
	Fix string
	// Details says exactly what is reported, what is left alone and what strict mode adds.
	Details string
	// Wrong is reported by the rule, and Right is not.
	Wrong, Right []ExampleFile
	// URL is the address of the rule's entry in the reference.
	URL string
}

// Heading returns the rule's id and title.
func (r Rule) Heading() string { return strings.TrimSuffix(r.ID+": "+r.Title, ": ") }

// reference is where docs/rules.md can be read: in the repository that the module path names. Whoever hosts it
// elsewhere sets this variable with the linker's -X flag.
var reference = "https://github.com/archbot/archbot/blob/HEAD/docs/rules.md"

// ExampleFile is a file of a rule's example.
type ExampleFile struct {
	Path   string
	Source string
}

// All returns every rule, in the order of the reference.
func All() []Rule {
	all := make([]Rule, len(registry))
	for i, r := range registry {
		all[i] = describe(r)
	}
	return all
}

// Lookup finds a rule by its id, in any letter case. The error names the nearest id, and
// comes with a rule that has nothing but the given one.
func Lookup(id string) (Rule, error) {
	for _, r := range registry {
		if strings.EqualFold(r.ID, id) {
			return describe(r), nil
		}
	}
	return Rule{ID: id}, fmt.Errorf("there is no rule %q; did you mean %s?", id, words.Nearest(id, rule.IDs(registry)))
}

func describe(r *rule.Rule) Rule {
	return Rule{
		ID: r.ID, Title: r.Title, Severity: Severity(r.Severity), Convention: string(r.Convention),
		Why: withBackticks(r.Why), Fix: withBackticks(r.Fix), Details: withBackticks(strings.TrimSpace(r.Details)),
		Wrong: exampleFiles(r.Wrong), Right: exampleFiles(r.Right),
		URL: reference + "#" + strings.ToLower(r.ID),
	}
}

func exampleFiles(archive string) []ExampleFile {
	var files []ExampleFile
	for _, file := range txtar.Parse([]byte(withBackticks(archive))).Files {
		files = append(files, ExampleFile{Path: file.Name, Source: string(file.Data)})
	}
	return files
}

// withBackticks restores what the raw strings of a rule cannot hold.
func withBackticks(text string) string { return strings.ReplaceAll(text, "´", "`") }
