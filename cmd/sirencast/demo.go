package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/sirencast/sirencast/internal/eval/demo"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/station/web"
	"github.com/sirencast/sirencast/modem"
)

const demoSheet = "sirencast-demo.png"

var demoSNRs = []float64{-3, 1, 5, 10, 20}

func (a *app) demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [PICTURE]",
		Short: "Show every still scheme side by side; needs no file and no radio",
		Example: `  sirencast demo
  sirencast demo photo.jpg --symbols 50k -o sheet.png
  sirencast demo --ui`,
		Args: arguments(0, 1),
	}
	a.outputFlag(cmd, "contact sheet to write (default "+demoSheet+")")
	return a.command(cmd, a.demo, []string{"ui", "listen", "symbols", "size", "min-snr", "target-snr", "steps", "profile", "seed", "json"})
}

func (a *app) demo(ctx context.Context, paths []string) (err error) {
	var photo *image.RGBA
	if len(paths) > 0 {
		photo, err = a.loadPicture(paths[0])
	} else {
		photo, err = demo.Photo(picture.Fit{Size: a.settings.Size})
	}
	if err != nil {
		return err
	}
	var setup demo.Setup
	if setup.Options, err = a.encodingOptions(); err != nil {
		return err
	}
	rate := modem.NativeRate(a.settings.Bandwidth) // the fastest to simulate, and no different
	if a.settings.Given("rate") {
		rate = a.settings.Rate
	}
	if setup.Channel, err = a.settings.Channel(rate); err != nil {
		return err
	}
	if !a.settings.UI {
		return a.demoSheet(ctx, setup, photo)
	}
	server, err := a.serve(web.NewDemo(ctx, setup, photo))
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

func (a *app) demoSheet(ctx context.Context, setup demo.Setup, photo *image.RGBA) error {
	path := cmp.Or(a.output, demoSheet)
	if err := picture.CheckSave(path); errors.Is(err, picture.ErrExtension) {
		return usage(err)
	} else if err != nil {
		return err
	}
	grid, err := setup.Compare(ctx, photo, demoSNRs, a.console.Progress("sending"))
	if err != nil {
		return err
	}
	if err := picture.Save(path, grid.Sheet()); err != nil {
		return err
	}
	defer a.console.Say("the contact sheet is " + path)
	if !a.settings.JSON {
		return a.console.Print(grid.Table()...)
	}
	for _, row := range grid.Rows {
		for i, o := range row.Outcomes {
			if err := a.console.Report(demoCell{row.Name, grid.SNRs[i], o.Complete, fidelity{decibels(o.PSNR), o.SSIM}}); err != nil {
				return err
			}
		}
	}
	return nil
}

// serve starts a browser view, and says where it is.
func (a *app) serve(view http.Handler) (*web.Server, error) {
	server, err := web.Serve(a.settings.Listen, view)
	if err != nil {
		return nil, err
	}
	a.console.Say(fmt.Sprintf("open %s in a browser; Ctrl-C stops", server.URL))
	if server.Public {
		a.console.Say("anyone who can reach this machine can open that page")
	}
	return server, nil
}
