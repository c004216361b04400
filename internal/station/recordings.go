package station

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// openRecording opens a file or pipe, and returns its sample rate: --rate if it
// was typed, else what the recording says, else the setting.
func (st *Station) openRecording(ctx context.Context, path string, format iqfile.Format) (*iqfile.Reader, radio.Hz, error) {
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
		st.Console.Say(note)
	}
	stated := in.Info().Rate
	if stated == 0 || st.Settings.Typed("rate") {
		return in, st.Settings.Rate, nil
	}
	return in, stated, nil
}

// createRecording starts the recording that -o names.
func (st *Station) createRecording(format iqfile.Format, rate, frequency radio.Hz) (*iqfile.Writer, error) {
	if st.Output == "-" && stdoutIsTerminal() {
		return nil, usage.New("samples would garble the terminal; pipe them into a program, or give -o FILE")
	}
	if ext := strings.ToLower(filepath.Ext(st.Output)); slices.Contains([]string{".f32", ".f64", ".s16", ".s32", ".s8", ".u8"}, ext) {
		st.Console.Say(fmt.Sprintf("inspectrum takes a %s file for real samples; name it .c%s to have it read as I/Q", ext, ext[1:]))
	}
	out, err := iqfile.Create(st.Output, iqfile.Info{Format: format, Rate: rate, Frequency: frequency})
	if errors.Is(err, iqfile.ErrFormat) {
		return nil, usage.Wrap(err)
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
