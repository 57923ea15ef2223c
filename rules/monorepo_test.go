package rules_test

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// monorepo generates a repository with that many copies of the sample's service, each grown to some 3,000 lines.
func monorepo(b *testing.B, services int) tree {
	const aggregates = 10
	files := tree{}
	for name, text := range sample(b, "shop") {
		if !strings.HasPrefix(name, "internal/orders/") {
			files[name] = text
			continue
		}
		for s := range services {
			service := strings.NewReplacer("internal/orders/", fmt.Sprintf("internal/orders%d/", s))
			files[service.Replace(name)] = service.Replace(text)
			for a := range aggregates {
				for _, dir := range []string{"/domain/order/", "/app/command/", "/app/query/"} {
					if strings.Contains(name, dir) {
						aggregate := strings.NewReplacer(dir, fmt.Sprintf("%spart%d/", dir, a), `/domain/order"`, fmt.Sprintf(`/domain/order/part%d"`, a))
						files[aggregate.Replace(service.Replace(name))] = aggregate.Replace(service.Replace(text))
					}
				}
			}
		}
	}
	return files
}

// commitMonorepo writes a generated repository, whose last commit changes one package.
func commitMonorepo(b *testing.B, services int) string {
	dir := b.TempDir()
	git := func(args ...string) {
		command := exec.Command("git", append([]string{"-C", dir, "-c", "gc.auto=0", "-c", "user.name=archbot", "-c", "user.email=archbot@example.com"}, args...)...)
		if output, err := command.CombinedOutput(); err != nil {
			b.Fatalf("git %v: %v\n%s", args, err, output)
		}
	}
	git("init", "--quiet")
	for _, files := range []tree{monorepo(b, services), {"internal/orders0/domain/order/codes.go": codes}} {
		if err := os.CopyFS(dir, files.fs()); err != nil {
			b.Fatal(err)
		}
		git("add", "--all")
		git("commit", "--quiet", "--message", "Add files")
	}
	git("gc", "--quiet")
	return dir
}
