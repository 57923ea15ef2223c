//go:build unix

package rules_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

// shape is a kind of repository in which cost could grow faster than size.
type shape struct {
	name string
	// size is the smaller of the two that are timed, in the unit that the name gives.
	size int
	// commits returns the tree of each commit.
	commits func(b *testing.B, size int) []tree
	args    []string
}

var lastCommit = []string{"--base", "HEAD~", "--head", "HEAD"}

var shapes = []shape{
	{"services-audit", 10, services, nil},
	{"services-change", 10, services, lastCommit},
	{"services-work-tree", 10, services, []string{"--base", "HEAD~"}},
	{"moved-files", 500, movedFiles, lastCommit},
	{"chained-methods", 100, chainedMethods, nil},
	{"exclude-patterns", 100, excludePatterns, lastCommit},
	{"kilobytes-in-main", 700, largeMain, nil},
	{"doubled-constants", 3, doubledConstants, nil},
}

// BenchmarkShapes times each shape at one and at ten times its size, in turns.
func BenchmarkShapes(b *testing.B) {
	archbot := build(b, "../cmd/archbot")
	for _, s := range shapes {
		b.Run(fmt.Sprintf("%d-%s", s.size, s.name), func(b *testing.B) {
			smallDir, largeDir := commitAll(b, s.commits(b, s.size)), commitAll(b, s.commits(b, 10*s.size))
			var small, large runs
			for b.Loop() {
				small = append(small, archbot.check(b, smallDir, s.args...))
				large = append(large, archbot.check(b, largeDir, s.args...))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(small.typical().milliseconds, "1x-ms")
			b.ReportMetric(large.typical().milliseconds, "10x-ms")
			b.ReportMetric(large.typical().megabytes, "10x-MB")
		})
	}
}

// commitAll makes a repository with a commit for each tree, and checks out the last.
func commitAll(b *testing.B, trees []tree) string {
	dir := b.TempDir()
	git(b, dir, "init", "--quiet")
	for _, files := range trees {
		git(b, dir, "rm", "-r", "--quiet", "--ignore-unmatch", ".")
		if err := os.CopyFS(dir, files.fs()); err != nil {
			b.Fatal(err)
		}
		git(b, dir, "add", "--all")
		git(b, dir, "commit", "--quiet", "--message", "Add files")
	}
	git(b, dir, "gc", "--quiet")
	return dir
}

// repeat writes a format for each number below count, which it may name as %[1]d, and the next as %[2]d.
func repeat(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

// services has that many copies of the sample's service, each grown to 38 packages. The change is to one package.
func services(b *testing.B, count int) []tree {
	const aggregates = 10
	files := tree{}
	for name, text := range sample(b, "shop") {
		if !strings.HasPrefix(name, "internal/orders/") {
			files[name] = text
			continue
		}
		for s := range count {
			service := strings.NewReplacer("internal/orders/", fmt.Sprintf("internal/orders%d/", s))
			name, text := service.Replace(name), service.Replace(text)
			files[name] = text
			for a := range aggregates {
				part := fmt.Sprint("part", a)
				for _, dir := range []string{"/domain/order/", "/app/command/", "/app/query/"} {
					if strings.Contains(name, dir) {
						aggregate := strings.NewReplacer(dir, dir+part+"/", `/domain/order"`, `/domain/order/`+part+`"`)
						files[aggregate.Replace(name)] = aggregate.Replace(text)
					}
				}
			}
		}
	}
	return []tree{files, files.with(tree{"internal/orders0/domain/order/codes.go": codes})}
}

// movedFiles moves files that mostly consist of one licence, in a service with an old finding.
func movedFiles(b *testing.B, count int) (commits []tree) {
	licence := repeat(9, "// Clause %[1]d of the licence holds unless clause %[2]d says otherwise.\n")
	for _, dir := range []string{"old", "new"} {
		files := sample(b, "shop").with(tree{codesPath: codes + "\n// Adapters are in " + dir + ".\n"})
		for i := range count {
			name := fmt.Sprintf("internal/orders/adapters/%s/group%d/row%d.go", dir, i/20, i)
			files[name] = fmt.Sprintf("%s\npackage group\n\ntype Row%d struct{ ID string }\n", licence, i)
		}
		commits = append(commits, files)
	}
	return commits
}

// chainedMethods has a use case whose methods each write and then call the next.
func chainedMethods(_ *testing.B, count int) []tree {
	const start = `package usecase

import "context"

type StageRepository interface{ Save(ctx context.Context, stage int) error }

type OutboxRepository interface{ Create(ctx context.Context, event string) error }

type Tour struct {
	stages StageRepository
	outbox OutboxRepository
}
`
	const method = `
func (t *Tour) Stage%[1]d(ctx context.Context) error {
	if err := t.stages.Save(ctx, %[1]d); err != nil {
		return err
	}
	return t.Stage%[2]d(ctx)
}
`
	return []tree{{
		"go.mod":                             "module example.com/tours\n",
		"internal/tour/domain/stage.go":      "package domain\n\ntype Stage int\n",
		"internal/tour/repository/stages.go": "package repository\n\ntype Stages struct{}\n",
		"internal/tour/usecase/tour.go":      start + repeat(count, method),
	}}
}

// excludePatterns has twenty files for each pattern, none of which matches. The change adds one file.
func excludePatterns(b *testing.B, count int) []tree {
	patterns := repeat(count, "  - '**/v%[1]d/**/*_%[2]d.go'\n")
	files := sample(b, "shop").with(tree{".archbot.yml": "exclude:\n" + patterns})
	for i := range 20 * count {
		files[fmt.Sprintf("internal/orders/domain/tariffs/zone%d/rate%d.go", i/10, i)] = "package zone\n"
	}
	return []tree{files, files.with(tree{codesPath: codes})}
}

// largeMain adds a file of small functions, each of which calls the next, to an entry point.
func largeMain(b *testing.B, kilobytes int) []tree {
	const function = `
func step%[1]d(n int) int {
	if n > %[1]d {
		fmt.Println(n)
	}
	return step%[2]d(n + 1)
}
`
	count := kilobytes * 1000 / len(fmt.Sprintf(function, 10_000, 10_000))
	text := "package main\n\nimport \"fmt\"\n" + repeat(count, function)
	return []tree{sample(b, "shop").with(tree{"internal/orders/steps.go": text})}
}

func doubledConstants(b *testing.B, count int) []tree {
	return []tree{sample(b, "shop").with(doubledTopic(count))}
}
