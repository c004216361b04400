package station

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/sirencast/sirencast/internal/media/sound"
	"github.com/sirencast/sirencast/internal/phy/ofdm"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// recording is a file or a pipe of samples.
type recording struct {
	*iqfile.Reader
	rate     radio.Hz // --rate if it was typed, else what the recording says, else the setting
	waveform modem.Waveform
	stored   bool // it is all there, and can be read again
}

func (st *Station) openRecording(ctx context.Context, path string, format iqfile.Format) (*recording, error) {
	in, opened := new(recording), make(chan error, 1)
	go func() { opened <- st.readHeader(ctx, in, path, format) }() // a pipe keeps it waiting for its first bytes
	select {
	case err := <-opened:
		if err != nil {
			return nil, err
		}
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	for _, note := range in.Notes() {
		st.Console.Say(note)
	}
	if in.rate = in.Info().Rate; in.rate == 0 || st.Settings.Typed("rate") {
		in.rate = st.with(in.waveform).Settings.SampleRate()
	}
	// Two channels are I/Q if they are fast enough for it, unless the user says otherwise.
	if audible := modem.AudioConfig(in.rate).Validate() == nil; in.Info().Format == iqfile.WAV && audible &&
		(in.rate < ofdm.MinRateRatio*ofdm.MinBandwidth-1 || st.Settings.Waveform == modem.Audio && st.Settings.Given("waveform")) {
		in.waveform = modem.Audio
	}
	if st.Settings.Typed("waveform") && in.waveform != st.Settings.Waveform {
		in.Close()
		return nil, usage.New(fmt.Sprintf("%s cannot hold the %v waveform; leave --waveform out", streamName(path), st.Settings.Waveform))
	}
	return in, nil
}

func (st *Station) readHeader(ctx context.Context, in *recording, path string, format iqfile.Format) (err error) {
	var head []byte
	var stream io.Reader
	if path == "-" && !term.IsTerminal(int(os.Stdin.Fd())) {
		buffered := bufio.NewReader(os.Stdin)
		_, _ = buffered.Peek(1)
		head, _ = buffered.Peek(min(sound.HeadBytes, buffered.Buffered()))
		stream = buffered
	} else if !atomicfile.IsStream(path) {
		head = firstBytes(path, sound.HeadBytes)
	}
	// With the audio waveform, a pipe with no header is sound, as rtl_fm and sox write it.
	raw := st.Settings.Waveform == modem.Audio && (atomicfile.IsStream(path) || st.Settings.Typed("waveform") && !namesFormat(path))
	if raw {
		format = cmp.Or(format, iqfile.CS16)
	}
	coded := len(head) > 0 && sound.Is(path, head)
	switch {
	case coded:
	case stream != nil:
		in.Reader, err = iqfile.NewReader(stream, format)
	default:
		in.Reader, err = iqfile.Open(path, format)
		coded = errors.Is(err, iqfile.ErrEncoding) && len(head) > 0
	}
	if coded {
		in.waveform, in.stored = modem.Audio, stream == nil
		in.Reader, err = decodeSound(ctx, path, stream, err)
	}
	if err != nil || coded {
		return err
	}
	if in.stored = in.Len() >= 0; raw {
		in.AsSound()
	}
	if in.Info().Mono {
		in.waveform = modem.Audio
	}
	return nil
}

func firstBytes(path string, n int) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil // and opening it as a recording says why
	}
	defer file.Close()
	head, _ := bufio.NewReader(file).Peek(n)
	return head
}

// decodeSound reads a file through ffmpeg. before is why it could not be read without.
func decodeSound(ctx context.Context, path string, stream io.Reader, before error) (*iqfile.Reader, error) {
	wav, err := sound.Open(ctx, path, stream)
	if err == nil {
		buffered := bufio.NewReader(wav)
		if _, err = buffered.Peek(1); err == nil {
			return iqfile.NewReader(buffered, iqfile.WAV)
		}
	}
	return nil, cmp.Or(before, fmt.Errorf("cannot read sound from %s: %w", streamName(path), err))
}

func namesFormat(path string) bool {
	implied, err := iqfile.ParseFormat(strings.TrimPrefix(filepath.Ext(path), "."))
	return err == nil && implied != ""
}

// createRecording starts the recording that -o names.
func (st *Station) createRecording(info iqfile.Info) (*iqfile.Writer, error) {
	if st.Output == "-" && stdoutIsTerminal() {
		return nil, usage.New("samples would garble the terminal; pipe them into a program, or give -o FILE")
	}
	if ext := strings.ToLower(filepath.Ext(st.Output)); slices.Contains([]string{".f32", ".f64", ".s16", ".s32", ".s8", ".u8"}, ext) {
		st.Console.Say(fmt.Sprintf("inspectrum takes a %s file for real samples; name it .c%s to have it read as I/Q", ext, ext[1:]))
	}
	info.Mono = st.Settings.Waveform == modem.Audio
	out, err := iqfile.Create(st.Output, info)
	if errors.Is(err, iqfile.ErrFormat) || errors.Is(err, iqfile.ErrNotWAV) {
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
