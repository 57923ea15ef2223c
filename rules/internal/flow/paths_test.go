package flow_test

import (
	"go/ast"
	"testing"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

func TestMayPrecede(t *testing.T) {
	for body, want := range map[string]bool{
		`a(); b()`:                          true,
		`b(); a()`:                          false,
		`use(a(), b())`:                     true,
		`if c { a() }; b()`:                 true,
		`if c { a() } else { b() }`:         false,
		`if c { return a() }; b()`:          false,
		`if c { a(); panic(1) }; b()`:       false,
		`if c { a(); os.Exit(1) }; b()`:     false,
		`if c { a(); log.Fatalf("") }; b()`: false,
		`if c { a(); die() }; b()`:          false,
		`if c { a(); zerolog.Fatal().Err(nil).Msg("") }; b()`:        false,
		`if c { a(); zerolog.Error().Msg("") }; b()`:                 true,
		`if c { a(); if d { return nil } else { return nil } }; b()`: false,
		`if c { a(); if d { return nil } }; b()`:                     true,
		`switch { case c: a(); case d: b() }`:                        false,
		`switch { case c: a(); fallthrough; case d: b() }`:           true,
		`for c { if d { a(); break }; b() }`:                         false,
		`for c { if d { a(); continue }; b() }`:                      false,
		`for { if d { a(); continue }; break }; b()`:                 true,
		`for c { switch { case d: a(); break }; b() }`:               true,
		`outer: for c { for d { a(); continue outer }; b() }`:        false,
		`if c { a(); goto end }; b(); end: use()`:                    false,
		`func() { a(); return }(); b()`:                              true,
		`func() { a(); log.Fatal() }(); b()`:                         false,
		`a(); use(func() { b() })`:                                   true,
		`use(func() { if c { a(); return }; b() })`:                  false,
		`select { case <-make(chan int): a(); default: b() }`:        false,
		`select { case <-make(chan int): a(); default: use() }; b()`: true,
	} {
		f := inFunc(t, body)
		if got := flow.MayPrecede(f, callOf(t, f, "a"), callOf(t, f, "b")); got != want {
			t.Errorf("%s: got %v", body, got)
		}
	}
}

func firstStatement(f *source.File) ast.Stmt { return funcNamed(f, "f").Body.List[0] }

func TestLeaves(t *testing.T) {
	for body, want := range map[string]bool{
		`return a()`:                         true,
		`die()`:                              true,
		`a()`:                                false,
		`if c { return nil }`:                false,
		`if c { return nil } else { die() }`: true,
		`switch { default: panic(1) }`:       true,
		`switch { case c: panic(1) }`:        false,
		`for { if c { break }; return nil }`: false,
	} {
		f := inFunc(t, body)
		if got := flow.Leaves(f, firstStatement(f)); got != want {
			t.Errorf("%s: got %v", body, got)
		}
	}
}

func TestControls(t *testing.T) {
	for body, want := range map[string]bool{
		`if c { b() }`:                       true,
		`if c { a() } else { b() }`:          true,
		`if b() != nil { a() }`:              false,
		`if c { a() }; b()`:                  false,
		`if c { return nil }; b()`:           true,
		`if c { if d { die() } }; b()`:       true,
		`switch { case c: break }; b()`:      false,
		`for c { if d { return nil } }; b()`: true,
		`for c { if d { continue } }; b()`:   false,
	} {
		f := inFunc(t, body)
		if got := flow.Controls(f, firstStatement(f), callOf(t, f, "b")); got != want {
			t.Errorf("%s: got %v", body, got)
		}
	}
}

func TestMayBeSkipped(t *testing.T) {
	for body, want := range map[string]bool{
		`b()`:                      false,
		`if c { b() }`:             true,
		`if c { return nil }; b()`: true,
		`if err := a(); err != nil { return err }; b()`: false,
		`if c { die() }; b()`:                           false,
		`for range 3 { b() }`:                           false,
		`for range 3 { if c { continue }; b() }`:        true,
		`if c { for range 3 { b() } }`:                  true,
	} {
		f := inFunc(t, body)
		if got := flow.MayBeSkipped(f, callOf(t, f, "b")); got != want {
			t.Errorf("%s: got %v", body, got)
		}
	}
}
