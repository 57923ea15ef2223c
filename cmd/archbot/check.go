package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/cmd/archbot/internal/fix"
	"github.com/archbot/archbot/cmd/archbot/internal/heap"
	"github.com/archbot/archbot/cmd/archbot/internal/target"
	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

type checkFlags struct {
	change                          target.Change
	format, summary, config, failOn string
	strict, deps, fix               bool
}

func newCheckCommand() *cobra.Command {
	flags := checkFlags{format: "text"}
	cmd := &cobra.Command{
		Use:   "check [PATH...]",
		Short: "Audit files and directories, or judge a change as the bot would",
		Long: `Audit the paths, by default the current directory. A Go file stands for its
package, and other files are passed over. They need not be in a git repository.

With --base, give the bot's verdict on the change from the merge base to --head,
or to the work tree with its uncommitted files. Only new findings count, and the
configuration comes from the tip of --base.

With --staged, judge what is about to be committed: the change from HEAD, or
from the merge base with --base, to the index.

Exit status: 0 passed, 1 new findings at or above fail_on, 2 could not run.`,
		Example: `  archbot check
  archbot check internal/orders --strict
  archbot check --staged
  archbot check --base origin/main --fix
  archbot check --base main --head feature --format sarif > archbot.sarif`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := flags.validate(cmd); err != nil {
				return usageError(cmd, err)
			}
			return flags.run(cmd.Context(), args)
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&flags.change.Base, "base", "", "judge the change since the merge base with `REV`")
	set.StringVar(&flags.change.Head, "head", "", "with --base, judge `REV` instead of the work tree")
	set.BoolVar(&flags.change.Staged, "staged", false, "judge what is about to be committed")
	choiceFlag(cmd, &flags.format, "format", "output `FORMAT`",
		"text", "json", "sarif", "markdown", "github", "rdjson", "gitlab")
	set.StringVar(&flags.summary, "summary", "", "also append the report to `FILE`, as Markdown")
	set.StringVar(&flags.config, "config", "", "use `FILE` instead of .archbot.yml")
	set.BoolVar(&flags.strict, "strict", false, "hold the code to the letter of its convention")
	set.BoolVar(&flags.deps, "deps", false, "load real dependencies with the go command; for code you trust")
	choiceFlag(cmd, &flags.failOn, "fail-on", "lowest `SEVERITY` that fails the check",
		"critical", "warning", "info", "never")
	set.BoolVar(&flags.fix, "fix", false, "make the edits that are certain, then report what remains")
	return cmd
}

func (f checkFlags) validate(cmd *cobra.Command) error {
	// An unset variable in a script must not turn one kind of check into another.
	for _, name := range []string{"base", "head", "config", "summary"} {
		if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	switch {
	case f.change.Staged && f.change.Head != "":
		return errors.New("--staged judges the index, so it cannot be used with --head")
	case f.change.Staged && f.fix:
		return errors.New("--fix edits the work tree, so it cannot be used with --staged; use --base HEAD --fix")
	case f.change.Head != "" && f.change.Base == "":
		return errors.New("--head needs --base")
	case f.change.Head != "" && f.fix:
		return errors.New("--fix edits the work tree, so it cannot be used with --head")
	}
	return nil
}

func (f checkFlags) run(ctx context.Context, paths []string) error {
	heap.Prepare()
	result, err := f.check(ctx, paths)
	if err != nil {
		return err
	}
	if err := f.print(result); err != nil {
		return err
	}
	if f.summary != "" {
		if err := appendSummary(f.summary, result); err != nil {
			return fmt.Errorf("--summary: %w", err)
		}
	}
	if len(result.Blocking()) > 0 {
		return errFailed
	}
	return nil
}

func (f checkFlags) check(ctx context.Context, paths []string) (*rules.Report, error) {
	progress := terminal.StartProgress()
	defer progress.Stop()

	opts := rules.Options{Strict: f.strict, Deps: f.deps, FailOn: rules.Severity(f.failOn), Progress: progress.Update}
	if f.config != "" {
		data, err := os.ReadFile(f.config)
		if err != nil {
			return nil, fmt.Errorf("--config: %w", err)
		}
		opts.ConfigFile = &rules.ConfigFile{Name: f.config, Data: data}
	}

	code, err := target.OpenPaths(ctx, paths, progress.Say)
	if err != nil {
		return nil, err
	}
	defer code.Close()
	check := func() (*rules.Report, error) {
		if f.change == (target.Change{}) {
			return code.Audit(ctx, opts)
		}
		return code.Compare(ctx, f.change, opts)
	}

	if !f.fix {
		return check()
	}
	return fix.All(code.Root, check, func(fixed rules.Finding) {
		progress.Say(fmt.Sprintf("fixed %s at %s:%d", fixed.Rule, fixed.Path, fixed.Line))
	})
}

func (f checkFlags) print(result *rules.Report) error {
	switch f.format {
	case "json":
		return report.JSON(os.Stdout, result)
	case "markdown":
		return report.Markdown(os.Stdout, result)
	case "github":
		return report.GitHub(os.Stdout, result)
	case "sarif":
		sayNotes(result)
		return report.SARIF(os.Stdout, result)
	case "rdjson":
		sayNotes(result)
		return report.RDJSON(os.Stdout, result)
	case "gitlab":
		sayNotes(result)
		return report.GitLab(os.Stdout, result)
	}
	if out, ok := terminal.ColorOutput(); ok {
		return report.ColorText(out, result)
	}
	return report.Text(os.Stdout, result)
}

func appendSummary(path string, result *rules.Report) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(report.Markdown(file, result), file.Close())
}

// sayNotes is for the formats whose readers would not show what was skipped.
func sayNotes(result *rules.Report) {
	for _, note := range result.Notes {
		terminal.Say(note.Message)
	}
}
