package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/iqfile"
)

// Send sends pictures or a video to the output or the radio.
func (st *Station) Send(ctx context.Context, args []string) error {
	if err := st.checkTxOutput(); err != nil {
		return err
	}
	if slices.ContainsFunc(args, st.isVideo) {
		if len(args) > 1 {
			return errVideoInCompany
		}
		return st.sendVideo(ctx, args[0])
	}
	if st.Settings.Repeat == 0 && st.Settings.Duration == 0 && st.outputIsFile() {
		return errEndlessFile
	}
	paths, err := st.listStills(args)
	if err != nil {
		return err
	}
	pictures := make([]*link.Transmission, len(paths))
	sentPicture := func(b link.Sent) error {
		if b.Repeat > 0 {
			st.Console.Status(fmt.Sprintf("round %d, %.0f s on the air", b.Repeat+1, b.Airtime.Seconds()))
			return nil
		}
		return st.Console.Report(newSent(streamName(paths[slices.Index(pictures, b.Transmission)]), b.Transmission, st.Settings.Bandwidth))
	}
	return st.transmit(ctx, st.Settings.Repeat == 0, sentPicture, func(out radio.Writer, opts link.SendOptions) error {
		for i, path := range paths {
			if _, pictures[i], err = st.encode(ctx, path); err != nil {
				return err
			}
		}
		opts.Repeats = cmp.Or(st.Settings.Repeat, link.Forever)
		return link.Send(ctx, out, opts, pictures...)
	})
}

// listStills lists the pictures that the arguments name, and says which flags do nothing for them.
func (st *Station) listStills(args []string) ([]string, error) {
	paths, err := picture.List(args...)
	for _, name := range []string{"fps", "latency", "microphone"} {
		if err == nil && st.Settings.Typed(name) {
			st.Console.Say("--" + name + " is for video, and does nothing for a picture")
		}
	}
	return paths, err
}

var (
	errEndlessFile    = usage.New("--repeat 0 would fill the disk; give --duration, or send to a pipe or a radio")
	errVideoInCompany = usage.New("a video goes by itself: give one, and no pictures beside it")
)

func (st *Station) checkTxOutput() error {
	switch {
	case st.Output != "" && st.Settings.Typed("radio"):
		return usage.New("give either -o or --radio, not both")
	case st.Output == "" && st.Settings.Radio == "":
		return usage.New("say where the samples go: -o FILE, -o - for a pipe, --radio audio, or --radio hackrf --freq FREQUENCY")
	}
	return st.checkKeying()
}

func (st *Station) outputIsFile() bool { return st.Output != "" && !atomicfile.IsStream(st.Output) }

// sending writes bursts, and returns their air time.
type sending func(radio.Writer, modem.Config) (time.Duration, error)

// transmit opens the recording or the radio, runs work, and closes it whatever
// happens. Work that is endless ends well when it is interrupted.
func (st *Station) transmit(ctx context.Context, endless bool, sent func(link.Sent) error, work func(radio.Writer, link.SendOptions) error) error {
	return st.transmitTo(ctx, func(out radio.Writer, cfg modem.Config) (airtime time.Duration, err error) {
		err = work(out, link.SendOptions{Modem: cfg, Limit: st.Settings.Duration, Sent: func(b link.Sent) error {
			airtime = b.Airtime
			return sent(b)
		}})
		if endless && errors.Is(ctx.Err(), context.Canceled) && airtime > 0 {
			err = nil
		}
		return airtime, err
	})
}

func (st *Station) transmitTo(ctx context.Context, work sending) error {
	if st.Output == "" {
		return st.transmitToRadio(ctx, work)
	}
	cfg, err := st.modemConfig(st.Settings.SampleRate())
	if err != nil {
		return err
	}
	out, err := st.createRecording(iqfile.Info{Format: st.Settings.Format, Rate: cfg.Rate, Frequency: st.Settings.Freq})
	if err != nil {
		return err
	}
	defer out.Abort()
	if cfg.Waveform == modem.Audio {
		_, err = st.speak(out, nil, cfg, work)
	} else {
		_, err = work(out, cfg)
	}
	if err != nil {
		return err
	}
	return out.Close()
}
