package main

import (
	"github.com/spf13/cobra"
)

func (a *app) devicesCommand() *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "devices",
		Short: "List the radios and sound cards that are plugged in",
		Args:  arguments(0, 0),
	}, a.Devices, []string{"json"})
}
