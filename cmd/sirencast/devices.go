package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/radio/hackrf"
)

func (a *app) devicesCommand() *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "devices",
		Short: "List the HackRF boards that are plugged in",
		Args:  arguments(0, 0),
	}, a.devices, []string{"json"})
}

type device struct {
	Serial   string `json:"serial"`
	Name     string `json:"name"`
	Firmware string `json:"firmware"`
	Error    string `json:"error,omitempty"`
}

func (d device) String() string {
	if d.Error != "" {
		return fmt.Sprintf("hackrf:%s  %s", d.Serial, d.Error)
	}
	return fmt.Sprintf("hackrf:%s  %s, firmware %s", d.Serial, d.Name, d.Firmware)
}

func (a *app) devices(context.Context, []string) error {
	boards, err := hackrf.Devices()
	if err != nil {
		return err
	}
	for _, board := range boards {
		d := device{Serial: board.Serial, Name: board.Name, Firmware: board.Firmware}
		if board.Err != nil {
			d.Error = board.Err.Error()
		}
		if err := a.console.Report(d); err != nil {
			return err
		}
	}
	return nil
}
