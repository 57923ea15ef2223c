package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/cmd/archbot/internal/target"
	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
	"github.com/archbot/archbot/rules"
)

func newInitCommand() *cobra.Command {
	var withLayers bool
	cmd := &cobra.Command{
		Use:   "init [DIR]",
		Short: "Write a starter .archbot.yml",
		Long: `Write a short, commented .archbot.yml for the services that are recognised. Where there
are none, it has a dozen or so layers, each of which may import what it does today.

It goes to the top of the repository that holds DIR, or outside git into DIR.
Nothing is overwritten.`,
		Args:              optionalDir,
		ValidArgsFunction: completeDir,
		RunE: func(cmd *cobra.Command, args []string) error {
			code, err := target.Open(cmd.Context(), dirArgument(args), terminal.Say)
			if err != nil {
				return err
			}
			defer code.Close()
			tree, _, err := code.Files(cmd.Context())
			if err != nil {
				return err
			}
			path := filepath.Join(code.Root(), ".archbot.yml")
			for _, existing := range []string{path, filepath.Join(code.Root(), ".archbot.yaml")} {
				if _, err := os.Lstat(existing); err == nil {
					return fmt.Errorf("%s already exists, and was left as it is", existing)
				}
			}
			starter := rules.StarterConfig
			if withLayers {
				starter = rules.StarterLayers
			}
			config, err := starter(cmd.Context(), tree)
			if err != nil {
				return err
			}
			if err := writeNewFile(path, config); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Try it with `archbot layers` and `archbot check`.\n", path)
			return err
		},
	}
	cmd.Flags().BoolVar(&withLayers, "layers", false, "write layers even where services are recognised")
	return cmd
}

func writeNewFile(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}
