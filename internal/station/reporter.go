package station

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/station/gallery"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/console"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

// reporter is where rx's results land. It saves them, reports them, and keeps the
// operator informed.
type reporter struct {
	console *console.Console
	inputs  []*input
	out     *destination
	view    *web.Live // nil without --ui

	transceiver *transceiver          // nil but in a station
	recogniser  *recognise.Recogniser // nil without --recogniser

	kept    map[int]*keptPicture // by number
	pending []*pendingReport
	warned  map[string]time.Time // by kind of warning
	latest  string               // about the last burst, for the status line
	video   received             // the last frame

	lastHeard time.Time
	anyHeard  bool
	pictures  int
	whole     bool  // some picture was not cut short by the end of the samples
	refusal   error // why the last burst that gave no picture did not
}

// pendingReport holds a picture's line back while repeats may still improve it,
// so that each picture gets one.
type pendingReport struct {
	picture     *keptPicture
	result      received
	unsent      *image.RGBA // nil unless it waits for standard output
	first, last time.Time
}

func newReporter(c *console.Console, out *destination) *reporter {
	return &reporter{console: c, out: out, kept: map[int]*keptPicture{}, warned: map[string]time.Time{}}
}

// keptPicture is a still picture through all its repeats.
type keptPicture struct {
	file     string
	complete bool
	reported bool
}

// mostKept is more pictures than link.Listen remembers.
const mostKept = 1 << 16

func (d *reporter) heard(b *modem.Burst) {
	d.lastHeard = time.Now()
	d.latest = strings.TrimSpace(fmt.Sprintf("SNR %.1f dB, offset %.0f Hz %s", b.SNR, units.Round(float64(b.Offset), 0), b.Callsign))
	for _, in := range d.inputs {
		in.surveyor.dismiss()
	}
	if d.anyHeard = true; b.Swapped && b.Waveform() == modem.Audio {
		d.warn("swap", time.Hour, "the signal is on the other sideband; decoding it mirrored")
	} else if b.Swapped {
		d.warn("swap", time.Hour, "I and Q are swapped in these samples; decoding them the other way round")
	}
	removed := newRemoved(b.Removed).String()
	if removed != "" {
		d.latest += "; " + removed
	}
	if d.view != nil {
		d.view.Heard(b, removed)
	}
}

// note returns what a station's gallery keeps with a picture.
func (d *reporter) note(r *link.Reception) picture.Note {
	if d.transceiver == nil {
		return ""
	}
	return gallery.Record{
		Time: time.Now().UTC().Truncate(time.Second), Callsign: r.Burst.Callsign, Frequency: d.transceiver.State().Frequency,
		SNR: units.Round(r.Burst.SNR, 1), Scheme: r.Scheme, Complete: r.Complete,
	}.Note()
}

func (d *reporter) keptFor(number int) *keptPicture {
	if d.kept[number] == nil {
		d.kept[number] = new(keptPicture)
		delete(d.kept, number-mostKept)
	}
	return d.kept[number]
}

// preview shows a picture that is still on the air, in the file that it will have.
func (d *reporter) preview(r *link.Reception) (err error) {
	b := r.Burst
	d.lastHeard = time.Now()
	d.latest = strings.TrimSpace(fmt.Sprintf("receiving: %.0f%%, SNR %.1f dB, offset %.0f Hz %s", 100*b.Heard, b.SNR, units.Round(float64(b.Offset), 0), b.Callsign))
	if d.view != nil {
		d.view.Heard(b, newRemoved(b.Removed).String())
		d.view.Still(r.Number, r)
	}
	if p := d.keptFor(r.Number); !atomicfile.IsStream(d.out.path) {
		p.file, err = d.out.Keep(p.file, r.Picture(), d.note(r))
	}
	return err
}

func (d *reporter) still(r *link.Reception) (err error) {
	p := d.keptFor(r.Number)
	wasComplete := p.complete
	p.complete = r.Complete
	if p.file, err = d.out.Keep(p.file, r.Picture(), d.note(r)); err != nil {
		return err
	}
	result := newReceived(p.file, r)
	if err := d.recognise(&result, r.Picture()); err != nil {
		return err
	}
	if d.view != nil {
		d.view.Still(r.Number, r)
	}
	d.whole = d.whole || !r.Burst.Truncated
	i := slices.IndexFunc(d.pending, func(w *pendingReport) bool { return w.picture == p })
	if i < 0 {
		// A picture that has had its line gets another only on becoming complete.
		if p.reported && (wasComplete || !r.Complete) {
			return nil
		}
		i, d.pending = len(d.pending), append(d.pending, &pendingReport{picture: p, first: time.Now()})
	}
	d.pending[i].result, d.pending[i].last = result, time.Now()
	d.pictures, p.reported = max(d.pictures, r.Number), true
	if !d.out.Settles() {
		return nil
	}
	d.pending[i].unsent = r.Picture()
	return d.reportOverflow()
}

// reportOverflow lets the oldest pictures go when too many wait in memory.
func (d *reporter) reportOverflow() error {
	pixels := 0
	for _, w := range d.pending {
		pixels += w.result.Width * w.result.Height
	}
	return d.report(func(w *pendingReport) bool {
		over := pixels > maxUnsentPixels
		pixels -= w.result.Width * w.result.Height
		return over
	})
}

func (d *reporter) group(r *link.Reception) error {
	if d.view != nil {
		d.view.Group(r)
	}
	name, err := d.out.Play(r)
	d.video, d.whole = newReceived(name, r), true
	for i := 0; i < len(r.Pictures) && d.console.JSON && err == nil; i++ {
		d.video.Frame = new(r.Clip.First + uint32(i))
		err = errors.Join(d.recognise(&d.video, r.Pictures[i]), d.console.Report(d.video))
	}
	return err
}

func (d *reporter) refused(err error) {
	d.refusal, d.anyHeard = err, true
	d.warn("refusal", time.Second, "skipped a burst: "+err.Error())
}

func (d *reporter) tick() error {
	for _, in := range d.inputs {
		d.watch(in)
	}
	if d.console.Status(d.status()); d.transceiver != nil {
		d.transceiver.watch(d.inputs[0].meter, d.lastHeard)
	}
	if d.inputs[0].Pace == codec.Stored && d.pictures < maxPending {
		return nil // every repeat is about to be read
	}
	return d.report(func(w *pendingReport) bool {
		return time.Since(w.last) > time.Second || time.Since(w.first) > 5*time.Second
	})
}

// Limits on the pictures of a file that wait for its end to be reported.
const (
	maxPending      = 10_000
	maxUnsentPixels = 32 << 20
)

// report prints the pending lines that are due.
func (d *reporter) report(due func(*pendingReport) bool) (err error) {
	d.pending = slices.DeleteFunc(d.pending, func(w *pendingReport) bool {
		if err != nil || !due(w) {
			return false
		}
		err = errors.Join(d.out.Settle(w.unsent), d.console.Report(w.result))
		return true
	})
	return err
}

func (d *reporter) close() error {
	for _, in := range d.inputs {
		d.watch(in)
	}
	err := errors.Join(d.out.Close(), d.report(func(*pendingReport) bool { return true }))
	if frames, frozen := d.out.Frames(); frames > 0 && err == nil {
		d.console.Say(fmt.Sprintf("%v; %d frames, %d of them frozen for lost ones", d.video, frames, frozen))
	}
	if d.inputs[0].radio != nil {
		d.console.Say(d.status())
	}
	return err
}

// verdict is how rx ends when nothing else went wrong.
func (d *reporter) verdict() error {
	switch {
	case d.whole:
		return nil
	case d.pictures > 0:
		return fmt.Errorf("%s is truncated: it ends in the middle of a burst, and the picture has only what came before", d.inputs[0].name)
	case d.refusal != nil:
		return fmt.Errorf("no picture could be decoded: %w", d.refusal)
	}
	var err error
	for _, in := range d.inputs {
		err = errors.Join(err, notFound{in})
	}
	return err
}
