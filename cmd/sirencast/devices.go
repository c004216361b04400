package main

import (
	"context"

	"github.com/spf13/cobra"
)

func (a *app) devicesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "devices", Short: "List the radios and sound cards that are plugged in", Args: arguments(0, 0)}
	network := cmd.Flags().Bool("network", false, "let SoapySDR's modules search the network too")
	return a.command(cmd, func(context.Context, []string) error { return a.Devices(*network) }, []string{"json"})
}
