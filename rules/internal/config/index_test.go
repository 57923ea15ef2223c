package config

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestIndexAgreesWithTryingEveryPattern(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	join := func(segments string) string {
		choices, parts := strings.Fields(segments), make([]string, 1+random.IntN(3))
		for i := range parts {
			parts[i] = choices[random.IntN(len(choices))]
		}
		return strings.Join(parts, "/")
	}
	for range 2000 {
		c := Default()
		for range 3 {
			c.Exclude = append(c.Exclude, Pattern{Glob: join("a ab b.go * ** a* ?b *.go {a,b/a} {a,}b [ab] [!a]b [{]")})
		}
		name := join("a b ab bb b.go {")
		want := slices.ContainsFunc(c.Exclude, func(p Pattern) bool { return p.Covers(name) })
		if got := c.Excluder()(name); got != want {
			t.Fatalf("%v exclude %s: got %t", c.Exclude, name, got)
		}
		unmatched := slices.DeleteFunc(slices.Clone(c.Exclude), func(p Pattern) bool { return p.Match(name) })
		if got := Unmatched(c.Exclude, []string{name}); !slices.Equal(got, unmatched) {
			t.Fatalf("of %v, %s does not match %v; got %v", c.Exclude, name, unmatched, got)
		}
	}
}

func BenchmarkThousandExcludes(b *testing.B) {
	c := Default()
	for i := range 1000 {
		c.Exclude = append(c.Exclude, Pattern{Glob: fmt.Sprintf("**/gen%d/**/*_x.go", i)})
	}
	excluded := c.Excluder()
	for b.Loop() {
		excluded("domain/catalogue/stoneware/glazed/firing_schedule.go")
	}
}
