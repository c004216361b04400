package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"net/http"

	"github.com/sirencast/sirencast/internal/eval/demo"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
)

// DemoSheet is where the demo writes when no output is given.
const DemoSheet = "sirencast-demo.png"

var demoSNRs = []float64{-6, -3, 1, 10, 20}

// Demo shows the schemes side by side, on a picture or on its own.
func (st *Station) Demo(ctx context.Context, paths []string) (err error) {
	setup := demo.Setup{OwnMinSNR: !st.Settings.Given("min-snr")}
	if setup.Options, err = st.Options(st.Settings.Scheme); err != nil {
		return err
	}
	var photo *image.RGBA
	if len(paths) > 0 {
		photo, err = st.loadPicture(paths[0], link.Schemes()[0], setup.Options)
	} else {
		photo, err = demo.Photo(picture.Fit{Size: st.Settings.Size})
	}
	if err != nil {
		return err
	}
	if setup.Channel, err = st.Settings.Channel(st.Settings.SimulationRate()); err != nil {
		return err
	}
	if !st.Settings.UI {
		return st.demoSheet(ctx, setup, photo)
	}
	server, err := st.serve(web.NewDemo(ctx, setup, photo))
	if err != nil {
		return err
	}
	<-ctx.Done()
	return server.Close()
}

type demoCell struct {
	Scheme   string  `json:"scheme"`
	SNR      float64 `json:"snr_db"`
	Complete bool    `json:"complete"`
	fidelity
}

func (st *Station) demoSheet(ctx context.Context, setup demo.Setup, photo *image.RGBA) error {
	path := cmp.Or(st.Output, DemoSheet)
	if err := picture.CheckSave(path); errors.Is(err, picture.ErrExtension) {
		return usage.Wrap(err)
	} else if err != nil {
		return err
	}
	grid, err := setup.Compare(ctx, photo, demoSNRs, st.Console.Progress("sending"))
	if err != nil {
		return err
	}
	if err := picture.Save(path, grid.Sheet()); err != nil {
		return err
	}
	defer st.Console.Say("the contact sheet is " + path)
	if !st.Settings.JSON {
		return st.Console.Print(grid.Table()...)
	}
	for _, row := range grid.Rows {
		for i, o := range row.Outcomes {
			if err := st.Console.Report(demoCell{row.Name, grid.SNRs[i], o.Complete, fidelity{quality.Decibels(o.PSNR), o.SSIM}}); err != nil {
				return err
			}
		}
	}
	return nil
}

// serve starts a browser view, and says where it is.
func (st *Station) serve(view http.Handler) (*web.Server, error) {
	server, err := web.Serve(st.Settings.Listen, view)
	if err != nil {
		return nil, err
	}
	st.Console.Say(fmt.Sprintf("open %s in a browser; Ctrl-C stops", server.URL))
	if server.Public {
		st.Console.Say("anyone who can reach this machine can open that page")
	}
	return server, nil
}
