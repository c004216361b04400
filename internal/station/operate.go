package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/sirencast/sirencast/config"
	"github.com/sirencast/sirencast/internal/station/gallery"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/internal/sys/usage"
)

// Operate listens until ctx ends, and sends what its page asks it to.
func (st *Station) Operate(ctx context.Context, _ []string) error {
	folder := cmp.Or(st.Output, "gallery")
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	st = st.with(st.Settings.Waveform)
	switch st.Output = ""; {
	case st.Settings.Radio == "":
		return usage.New("say which radio: --radio audio, --radio hackrf --freq FREQUENCY, or --radio sim to try it with none")
	case folder == "-":
		return usage.New("a station's gallery is a folder; give -o DIR")
	case st.Settings.Radio == config.SimulatedRadio:
		done, err := st.simulate()
		if err != nil {
			return err
		}
		defer done()
	}
	opts, err := st.Options(st.Settings.Scheme)
	if err = cmp.Or(err, st.checkKeying()); err != nil {
		return err
	}
	t, err := st.newTransceiver(ctx)
	if err != nil {
		return err
	}
	defer t.close()
	defer stop() // first, so that a transmission ends
	out, err := newDestination(folder + string(os.PathSeparator))
	if err != nil {
		return err
	}
	out.live = true
	limitMemory()
	in, r := st.newRadioInput(t.String(), t.halfDuplex, t.modem), newReporter(st.Console, out)
	r.inputs, r.transceiver, r.view = []*input{in}, t, web.NewLive(in.name, in.Modem, in.meter)
	t.view.Store(r.view)
	page := web.NewStation(ctx, r.view, t, &gallery.Folder{Path: folder}, st.Settings.Viewers)
	server, err := web.Serve(st.Settings.Listen, page)
	if err != nil {
		return err
	}
	defer server.Close()
	st.Console.Say(fmt.Sprintf("open %s#%s in a browser; whoever has that address can transmit. Ctrl-C stops", server.URL, page.Secret()))
	if st.Settings.Viewers {
		st.Console.Say("others may look at " + server.URL)
	}
	if server.Public {
		st.Console.Say("the page is not encrypted, so use it only on a network that you trust")
	}
	st.Settings.Count, st.Settings.Duration = 0, 0
	return errors.Join(st.listen(ctx, opts.Options, r), r.close())
}

// simulate gives the station a radio that hears itself, at a fair SNR unless one is given.
func (st *Station) simulate() (done func(), err error) {
	const usualSNR = 10
	if !st.Settings.Given("snr") {
		st.Settings.SNR = usualSNR
	}
	air, done, err := st.channelConfig(st.Settings.SimulationRate())
	if err == nil {
		st.simulated = newSimulatedRadio(air)
	}
	return done, err
}
