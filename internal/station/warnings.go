package station

import (
	"cmp"
	"fmt"
	"time"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

// watch warns of whatever is going wrong with an input.
func (d *reporter) watch(in *input) {
	const levelInterval = 30 * time.Second
	if dropped := in.Dropped(); dropped > in.knownDropped {
		in.knownDropped = dropped
		d.warn("dropped", warningInterval, fmt.Sprintf("this machine is too slow: %d bursts dropped so far", dropped))
	}
	if in.Stats().Refused > 0 {
		d.warn("format", time.Hour, "skipped a burst of a newer format, or past the limits")
	}
	if in.radio == nil {
		if advice := in.formatAdvice(); advice != "" && d.whole {
			d.warn("level", time.Hour, in.name+": "+advice)
		} else if loudest := in.meter.Loudest(); loudest.Clipping() && d.whole {
			d.warn("level", time.Hour, fmt.Sprintf("%.1f%% of the samples in %s are clipped; lower the gain", 100*loudest.Clipped, in.name))
		}
		return
	}
	if overruns := in.radio.Counters(); overruns.Total() > in.knownOverruns {
		in.knownOverruns = overruns.Total()
		d.warn("overruns", warningInterval, fmt.Sprintf("%d overruns so far (%d on USB): lower --rate, or close other programs", overruns.Total(), overruns.Bus))
	}
	if advice := in.radio.Level().Advice; advice != "" && in.meter.Seconds() > 0.3 {
		d.warn("level", levelInterval, advice)
	}
}

func (in *input) formatAdvice() string {
	if in.recording == nil || !in.Ended() || in.recording.Likely() == "" {
		return ""
	}
	return fmt.Sprintf("it was read as %s but looks like %[2]s: try --format %[2]s", in.recording.Info().Format, in.recording.Likely())
}

// warn says something, unless its kind was said less than so long ago.
func (d *reporter) warn(kind string, interval time.Duration, message string) {
	if last, said := d.warned[kind]; said && time.Since(last) < interval {
		return
	}
	d.warned[kind] = time.Now()
	d.console.Say(message)
	if d.view != nil {
		d.view.Notify(time.Now().Format(time.TimeOnly) + " " + message)
	}
}

func (d *reporter) status() string {
	in := d.inputs[0]
	text := fmt.Sprintf("%.1f s, %d pictures", in.meter.Seconds(), d.pictures)
	if frames, _ := d.out.Frames(); frames > 0 {
		text = fmt.Sprintf("%.1f s, %d frames", in.meter.Seconds(), frames)
	}
	if in.radio != nil {
		text += fmt.Sprintf(", level %.0f dBFS, %d overruns", in.radio.Level().DBFS, in.radio.Counters().Total())
	}
	if d.latest != "" {
		text += "; " + d.latest
	}
	return text
}

// notFound says that an input gave no picture, and what is most likely wrong.
type notFound struct{ *input }

func (notFound) Unwrap() error { return link.ErrNotFound }

func (e notFound) Error() string {
	advice := cmp.Or(e.formatAdvice(), e.advice())
	if e.radio != nil {
		advice = cmp.Or(e.radio.Level().Advice, advice)
	}
	seconds := fmt.Sprintf("%.3g", e.meter.Seconds())
	if e.meter.Seconds() >= 100 {
		seconds = fmt.Sprintf("%.0f", e.meter.Seconds())
	}
	rate := fmt.Sprintf("%g Msps", float64(e.Modem.Rate)/1e6)
	if e.Modem.Waveform == modem.Audio {
		rate = e.Modem.Rate.String()
	}
	return fmt.Sprintf("no picture found in %s (%s s read at %s); %s", e.name, seconds, rate, advice)
}
