package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/config"
)

func (a *app) settingsCommand() *cobra.Command {
	return a.command(&cobra.Command{
		Use:     "settings",
		Short:   "Print the settings in force, and where each came from",
		Example: "  SIRENCAST_BANDWIDTH=2M sirencast settings --config station.yaml",
		Args:    arguments(0, 0),
	}, a.listSettings, config.Names())
}

type settingInForce config.Value

func (s settingInForce) String() string {
	return strings.TrimSpace(fmt.Sprintf("%-18s %-16s %s %s", s.Name, s.Text, s.Source, s.Origin))
}

func (a *app) listSettings(context.Context, []string) error {
	for _, value := range a.Settings.Values() {
		if err := a.Console.Report(settingInForce(value)); err != nil {
			return err
		}
	}
	return nil
}
