package judge_test

import (
	"errors"
	"go/token"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

func TestPanickingRuleIsNamedAndIsNoPass(t *testing.T) {
	program, err := source.Load(fstest.MapFS{"orders/a.go": {Data: []byte("package orders\n")}}, token.NewFileSet())
	if err != nil {
		t.Fatal(err)
	}
	broken := &rule.Rule{ID: "TEST-01", Package: func(*rule.Pass) { panic("boom") }}
	j := judge.Judge{Repo: facts.New(program, config.Default()), Rules: []*rule.Rule{broken}}
	_, err = j.Run(t.Context(), judge.Scope{Packages: program.Packages})
	if !errors.As(err, new(*judge.PanicError)) || !strings.Contains(err.Error(), "rule TEST-01 panicked on orders: boom at judge_test.go:") {
		t.Errorf("got %v", err)
	}
}
