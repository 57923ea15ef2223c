package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-colorable"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/archbot/archbot/bot"
)

func newServeCommand() *cobra.Command {
	var config bot.Config
	var keyFile string
	settings := pflag.NewFlagSet("settings", pflag.ContinueOnError)
	settings.Int64Var(&config.AppID, "app-id", 0, "the GitHub App's id")
	settings.StringVar(&keyFile, "private-key-file", "", "the App's private key, a .pem file")
	settings.StringVar(&config.GitHubURL, "github-url", "https://github.com", "GitHub's address in a browser")
	settings.StringVar(&config.PublicURL, "public-url", "", "the address at which GitHub reaches this server")
	settings.StringVar(&config.Listen, "listen", ":8080", "the address to listen on")
	settings.StringVar(&config.DataDir, "data-dir", "", "where the queue, the cache and saved credentials lie (default ~/.local/share/archbot)")
	settings.StringVar(&config.DatabaseURL, "database-url", "", "postgres://... for several replicas (default SQLite)")
	settings.IntVar(&config.Workers, "workers", 0, "how many reviews run at once (default 2 per CPU, at least 4)")
	settings.BoolVar(&config.Deps, "deps", false, "load real dependencies with the go command; for trusted repositories")
	settings.IntVar(&config.CacheMB, "cache-mb", 0, "the size limit of the repository cache (default 10240)")
	settings.IntVar(&config.AnalysisMB, "analysis-mb", 0, "the memory limit of one analysis (default 2048)")
	settings.IntVar(&config.WritesPerMinute, "writes-per-minute", 0, "this replica's writes to each installation (default just under GitHub's 80)")

	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the GitHub App",
		Long: `Take GitHub's webhooks, and answer each pull request with a review and a check run.
Without credentials, print the link to a page that creates the App.

Every flag can also be set in the environment: --data-dir is ARCHBOT_DATA_DIR.
The secrets can be set only there: ARCHBOT_WEBHOOK_SECRET, and ARCHBOT_PRIVATE_KEY
as an alternative to the key file.`,
		Example: `  archbot serve --public-url https://archbot.example.com
  ARCHBOT_WEBHOOK_SECRET=... archbot serve --app-id 12345 --private-key-file app.pem`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if err := readEnvironment(settings); err != nil {
				return err
			}
			if config.PrivateKey, err = privateKey(keyFile); err != nil {
				return err
			}
			// A secret that was made from a file often keeps the file's last line break.
			config.WebhookSecret = strings.TrimRight(os.Getenv("ARCHBOT_WEBHOOK_SECRET"), "\r\n")
			config.Log = serverLog()
			return bot.Run(cmd.Context(), config)
		},
	}
	cmd.Flags().AddFlagSet(settings)
	return cmd
}

// readEnvironment sets the flags that were not given from their variables.
func readEnvironment(settings *pflag.FlagSet) error {
	var problems []error
	settings.VisitAll(func(flag *pflag.Flag) {
		variable := "ARCHBOT_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		value := strings.TrimSpace(os.Getenv(variable))
		if flag.Changed {
			value = flag.Value.String()
		}
		if value == "" {
			return
		}
		switch err := flag.Value.Set(value); {
		case err != nil && flag.Value.Type() == "bool":
			problems = append(problems, fmt.Errorf("%s: %q is neither true nor false", variable, value))
		// To bot.Config a zero means the default, which is not what someone who writes it expects.
		case err != nil, strings.HasPrefix(flag.Value.Type(), "int") && flag.Value.String() == "0":
			problems = append(problems, fmt.Errorf("%s: %q is not a positive number", variable, value))
		}
	})
	return errors.Join(problems...)
}

func privateKey(file string) ([]byte, error) {
	key := os.Getenv("ARCHBOT_PRIVATE_KEY")
	switch {
	case file == "":
		return []byte(key), nil
	case key != "":
		return nil, errors.New("ARCHBOT_PRIVATE_KEY and ARCHBOT_PRIVATE_KEY_FILE are both set; use one")
	case strings.Contains(file, "PRIVATE KEY-----"):
		// The error of opening it would print the key.
		return nil, errors.New("ARCHBOT_PRIVATE_KEY_FILE: holds a key, not a path; use ARCHBOT_PRIVATE_KEY")
	}
	data, err := os.ReadFile(file)
	if err == nil && strings.TrimSpace(string(data)) == "" {
		err = fmt.Errorf("%s is empty", file)
	}
	if err != nil {
		return nil, fmt.Errorf("ARCHBOT_PRIVATE_KEY_FILE: %w", err)
	}
	return data, nil
}

// serverLog writes JSON lines to standard error, or text if a person is watching.
func serverLog() zerolog.Logger {
	log := zerolog.New(os.Stderr)
	if term.IsTerminal(int(os.Stderr.Fd())) {
		log = log.Output(zerolog.ConsoleWriter{Out: colorable.NewColorableStderr(), TimeFormat: time.TimeOnly})
	}
	return log.Level(zerolog.InfoLevel).With().Timestamp().Logger()
}
