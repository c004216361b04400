package main

import (
	"context"
	"errors"
	"os"

	"golang.org/x/term"

	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// openRecording opens a file or pipe, and returns its sample rate: --rate if it
// was typed, else what the recording says, else the setting.
func (a *app) openRecording(ctx context.Context, path string, format iqfile.Format) (*iqfile.Reader, radio.Hz, error) {
	var in *iqfile.Reader
	opened := make(chan error, 1)
	go func() { // a pipe keeps Open waiting for its first bytes
		var err error
		in, err = iqfile.Open(path, format)
		opened <- err
	}()
	select {
	case err := <-opened:
		if err != nil {
			return nil, 0, err
		}
	case <-ctx.Done():
		return nil, 0, ctx.Err()
	}
	for _, note := range in.Notes() {
		a.console.Say(note)
	}
	stated := in.Info().Rate
	if stated == 0 || a.typed("rate") {
		return in, a.settings.Rate, nil
	}
	return in, stated, nil
}

// createRecording starts the recording that -o names.
func (a *app) createRecording(format iqfile.Format, rate, frequency radio.Hz) (*iqfile.Writer, error) {
	if a.output == "-" && stdoutIsTerminal() {
		return nil, usageText("samples would garble the terminal; pipe them into a program, or give -o FILE")
	}
	out, err := iqfile.Create(a.output, iqfile.Info{Format: format, Rate: rate, Frequency: frequency})
	if errors.Is(err, iqfile.ErrFormat) {
		return nil, usage(err)
	}
	return out, err
}

func stdoutIsTerminal() bool { return term.IsTerminal(int(os.Stdout.Fd())) }

func streamName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}
