package station

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Channel passes a recording through the simulated channel.
func (st *Station) Channel(ctx context.Context, paths []string) error {
	if st.Output == "" {
		return usage.New("say where the samples go: -o FILE, or -o - for a pipe")
	}
	inFormat, outFormat := assignFormat(st.Settings.Format, paths[0], st.Output)
	in, err := st.openRecording(ctx, paths[0], inFormat)
	if err != nil {
		return err
	}
	defer in.Close()
	st = st.with(in.waveform)
	cfg, done, err := st.channelConfig(in.rate)
	if err != nil {
		return err
	}
	defer done()
	out, err := st.createRecording(iqfile.Info{Format: outFormat, Rate: in.rate, Frequency: in.Info().Frequency})
	if err != nil {
		return err
	}
	defer out.Abort()
	for _, a := range in.Annotations() {
		start, end := placeAfter(cfg, a.Start), placeAfter(cfg, a.Start+a.Count)
		a.Start, a.Count, a.Offset = start, end-start, a.Offset+cfg.CarrierOffset
		out.Annotate(a)
	}
	air, err := channel.New(out, cfg)
	if err != nil {
		return err
	}
	n, err := copySamples(ctx, air, in)
	if err != nil {
		return err
	}
	if n == 0 && cfg.Lead+cfg.Tail == 0 {
		return fmt.Errorf("%s is empty", streamName(paths[0]))
	}
	if err := air.Close(); err != nil {
		return err
	}
	return out.Close()
}

// placeAfter returns where a sample of a channel's input is in its output.
func placeAfter(cfg channel.Config, sample int64) int64 {
	rate := float64(cfg.Rate)
	at := (float64(sample)/rate+cfg.Lead.Seconds())/(1+cfg.ClockPPM*1e-6) - cfg.Lead.Seconds()
	place := at + cfg.Lead.Seconds()
	for _, g := range cfg.Gaps {
		past := min(max(at-g.At.Seconds(), 0), g.Length.Seconds())
		if g.Kind == channel.Cut {
			place -= past
		} else if g.Kind == channel.Repeat && past == g.Length.Seconds() {
			place += past
		}
	}
	return int64(math.Round(place * rate))
}

// assignFormat gives --format to each side whose name does not tell its format.
// If both names do, it can only be meant to correct the input's.
func assignFormat(format iqfile.Format, in, out string) (inFormat, outFormat iqfile.Format) {
	switch {
	case namesFormat(out):
		return format, ""
	case namesFormat(in):
		return "", format
	}
	return format, format
}

// channelConfig returns the simulated channel that the settings describe, and a
// function that closes what it reads.
func (st *Station) channelConfig(rate radio.Hz) (cfg channel.Config, done func(), err error) {
	if cfg, err = st.Settings.Channel(rate); err != nil || st.Settings.Interference == "" {
		return cfg, func() {}, err
	}
	other, err := iqfile.Open(st.Settings.Interference, "")
	if err != nil {
		return cfg, nil, err
	}
	if cfg.Interference = other; cfg.InterferenceRate == 0 {
		cfg.InterferenceRate = other.Info().Rate
	}
	return cfg, func() { other.Close() }, nil
}

// copySamples reads on a goroutine of its own, so that a silent pipe cannot
// keep it from noticing that ctx is done.
func copySamples(ctx context.Context, dst radio.Writer, src radio.Reader) (total int64, err error) {
	type block struct {
		samples []complex64
		err     error
	}
	blocks := make(chan block)
	go func() {
		// The writer is done with one buffer before it takes the other.
		buffers := [2][]complex64{make([]complex64, 1<<15), make([]complex64, 1<<15)}
		for turn := 0; ; turn ^= 1 {
			n, err := src.Read(buffers[turn])
			if blocks <- (block{buffers[turn][:n], err}); err != nil {
				return
			}
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return total, ctx.Err()
		case b := <-blocks:
			total += int64(len(b.samples))
			if err := dst.Write(b.samples); err != nil || errors.Is(b.err, io.EOF) {
				return total, err
			}
			if b.err != nil {
				return total, b.err
			}
		}
	}
}
