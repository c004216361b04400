package station

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
)

type loopbackResult struct {
	received
	cost
	fidelity
}

func (r loopbackResult) String() string {
	return fmt.Sprintf("%v; %v; %d symbols + %d overhead, %.3f s", r.fidelity, r.received, r.Symbols, r.Overhead, r.Airtime)
}

// Loopback sends pictures or a video through the simulated channel, and measures them.
func (st *Station) Loopback(ctx context.Context, args []string) error {
	if st.Settings.Repeat == 0 {
		return usage.New("--repeat 0 would never end; give a number of repeats")
	}
	if _, err := st.modemConfig(st.Settings.SampleRate()); err != nil {
		return err
	}
	if slices.ContainsFunc(args, st.isVideo) {
		if len(args) > 1 {
			return errVideoInCompany
		}
		return st.loopbackVideo(ctx, args[0])
	}
	paths, err := st.listStills(args)
	if err != nil {
		return err
	}
	out, err := st.destination()
	if err != nil {
		return err
	}
	for _, path := range paths {
		if err := st.loopbackOne(ctx, path, out); err != nil {
			return err
		}
	}
	return nil
}

func (st *Station) loopbackOne(ctx context.Context, path string, out *destination) error {
	air, done, err := st.channelConfig(st.Settings.SampleRate())
	if err != nil {
		return err
	}
	defer done()
	original, t, err := st.encode(ctx, path)
	if err != nil {
		return err
	}
	r, err := t.Loopback(ctx, link.Path{Channel: air, Repeats: st.Settings.Repeat})
	if errors.Is(err, link.ErrNotFound) {
		return fmt.Errorf("%w: the channel hid the burst of %s; a header needs an SNR of about −9 dB", err, path)
	} else if err != nil {
		return err
	}
	file, err := out.Keep("", r.Picture(), "")
	if err := errors.Join(err, out.Settle(r.Picture())); err != nil {
		return err
	}
	return st.Console.Report(loopbackResult{newReceived(file, r), newSent(path, t, st.Settings.Bandwidth).cost, measure(original, r.Picture())})
}

// destination checks -o as a place for pictures and video.
func (st *Station) destination() (*destination, error) {
	if st.Output == "-" && stdoutIsTerminal() {
		return nil, usage.New("a picture would garble the terminal; pipe it into a program, or give -o FILE")
	}
	out, err := newDestination(st.Output)
	if errors.Is(err, picture.ErrExtension) {
		return nil, usage.Wrap(err)
	}
	if err == nil {
		out.video.matroska, out.video.note = st.Settings.PipeFormat == "mkv", st.Console.Say
	}
	return out, err
}
