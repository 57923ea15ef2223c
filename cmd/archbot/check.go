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
	base, head, format, config, failOn string
	strict, deps, fix                  bool
}

func newCheckCommand() *cobra.Command {
	flags := checkFlags{format: "text"}
	cmd := &cobra.Command{
		Use:   "check [DIR]",
		Short: "Audit a directory, or judge a change as the bot would",
		Long: `Audit DIR, by default the current directory. It need not be in a git repository.

With --base, give the bot's verdict on the change from the merge base to --head,
or to the work tree with its uncommitted files. Only new findings count, and the
configuration comes from the tip of --base.

Exit status: 0 passed, 1 new findings at or above fail_on, 2 could not run.`,
		Example: `  archbot check
  archbot check internal/orders --strict
  archbot check --base origin/main --fix
  archbot check --base main --head feature --format sarif > archbot.sarif`,
		Args:              optionalDir,
		ValidArgsFunction: completeDir,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := flags.validate(cmd); err != nil {
				return usageError(cmd, err)
			}
			return flags.run(cmd.Context(), dirArgument(args))
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&flags.base, "base", "", "judge the change since the merge base with `REV`")
	set.StringVar(&flags.head, "head", "", "with --base, judge `REV` instead of the work tree")
	choiceFlag(cmd, &flags.format, "format", "output `FORMAT`", "text", "json", "sarif", "markdown", "github", "rdjson")
	set.StringVar(&flags.config, "config", "", "use `FILE` instead of .archbot.yml")
	set.BoolVar(&flags.strict, "strict", false, "hold the code to the letter of its convention")
	set.BoolVar(&flags.deps, "deps", false, "load real dependencies with the go command; for code you trust")
	choiceFlag(cmd, &flags.failOn, "fail-on", "lowest `SEVERITY` that fails the check", "critical", "warning", "info", "never")
	set.BoolVar(&flags.fix, "fix", false, "make the edits that are certain, then report what remains")
	return cmd
}

func (f checkFlags) validate(cmd *cobra.Command) error {
	// An unset variable in a script must not turn one kind of check into another.
	for _, name := range []string{"base", "head", "config"} {
		if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s is empty", name)
		}
	}
	switch {
	case f.head != "" && f.base == "":
		return errors.New("--head needs --base")
	case f.head != "" && f.fix:
		return errors.New("--fix edits the work tree, so it cannot be used with --head")
	}
	return nil
}

func (f checkFlags) run(ctx context.Context, dir string) error {
	heap.Prepare()
	result, err := f.check(ctx, dir)
	if err != nil {
		return err
	}
	if err := f.print(result); err != nil {
		return err
	}
	if len(result.Blocking()) > 0 {
		return errFindings
	}
	return nil
}

func (f checkFlags) check(ctx context.Context, dir string) (*rules.Report, error) {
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

	code, err := target.Open(ctx, dir, progress.Say)
	if err != nil {
		return nil, err
	}
	defer code.Close()
	check := func() (*rules.Report, error) {
		if f.base == "" {
			return code.Audit(ctx, opts)
		}
		return code.Compare(ctx, f.base, f.head, opts)
	}

	result, err := check()
	if err != nil || !f.fix {
		return result, err
	}
	return fix.All(code.Root(), result, check, func(fixed rules.Finding) {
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
	}
	if out, ok := terminal.ColorOutput(); ok {
		return report.ColorText(out, result)
	}
	return report.Text(os.Stdout, result)
}

// sayNotes is for the formats whose readers would not show what was skipped.
func sayNotes(result *rules.Report) {
	for _, note := range result.Notes {
		terminal.Say(note.Message)
	}
}
