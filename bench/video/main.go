// Command video measures our video beside H.265 over DVB-S2, PSNR against SNR. It prints the
// tables of docs/schemes/hybrid.md, and draws its plot:
//
//	go run ./bench/video -o docs/img/video-snr.png CLIP...
//
// Ours goes through the real modem. DVB-S2 is ideal, and is always in the best mode for the SNR.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"io"
	"log"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio/channel"
)

var (
	output  = flag.String("o", "", "the plot")
	count   = flag.Int("frames", 128, "frames of each clip")
	symbols = flag.Int("symbols", 28_000, "budget of each frame")
	snrList = flag.String("snr", "-3,1,4,10,20", "SNRs in dB")
	only    = flag.String("only", "", "measure only the rows whose names have this")
	grace   = flag.Float64("grace", 0, "dB by which DVB-S2 may lack what a mode needs")
)

// A row is one line of a table.
type row struct {
	name    string
	plotted bool
	psnr    func(snr float64) (float64, error)
}

func rows(ctx context.Context, c clip) []row {
	tv, overheads := television{clip: c}, map[float64]float64{} // by the SNR that was built for
	ours := func(scheme string, set func(v *link.Video, snr float64)) func(float64) (float64, error) {
		return func(snr float64) (psnr float64, err error) {
			v := link.Video{Scheme: scheme, Options: link.DefaultOptions().WithUsualMinSNR(scheme)}
			set(&v, snr)
			psnr, overheads[v.Options.MinSNR], err = send(ctx, c, v, snr)
			return psnr, err
		}
	}
	usual := func(*link.Video, float64) {}
	matched := ours("hybrid", func(v *link.Video, snr float64) { v.Options.MinSNR, v.Options.TargetSNR = snr, snr })
	return []row{
		{"hybrid, default", true, ours("hybrid", usual)},
		{"hybrid, --min-snr 1", false, ours("hybrid", func(v *link.Video, _ float64) { v.Options.MinSNR = 1 })},
		{"hybrid, --latency 250ms", false, ours("hybrid", func(v *link.Video, _ float64) { v.Latency = 250 * time.Millisecond })},
		{"softcast", true, ours("softcast", usual)},
		{"hybrid, built for each SNR", true, matched},
		{"DVB-S2, built for each SNR", true, func(snr float64) (float64, error) { return tv.psnr(ctx, snr, float64(*symbols)) }},
		{"DVB-S2, built for each SNR, equal air time", false, func(snr float64) (float64, error) {
			if overheads[snr] == 0 {
				if _, err := matched(snr); err != nil {
					return 0, err
				}
			}
			return tv.psnr(ctx, snr, float64(*symbols)+overheads[snr])
		}},
	}
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := run(context.Background(), flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, paths []string) error {
	if len(paths) == 0 {
		return errors.New("name one or more video files")
	}
	var snrs []float64
	for field := range strings.SplitSeq(*snrList, ",") {
		snr, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return err
		}
		snrs = append(snrs, snr)
	}
	var panels []panel
	for _, path := range paths {
		c, err := readClip(ctx, path)
		if err != nil || len(c) == 0 {
			return errors.Join(errors.New(path+" has no frames"), err)
		}
		p := panel{title: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))}
		for _, r := range rows(ctx, c) {
			if !strings.Contains(r.name, *only) {
				continue
			}
			line := curve{r.name, make([]float64, len(snrs))}
			for i, snr := range snrs {
				if line.psnrs[i], err = r.psnr(snr); err != nil {
					return err
				}
			}
			if fmt.Printf("%-16s %-44s %6.2f\n", p.title, r.name, line.psnrs); r.plotted {
				p.curves = append(p.curves, line)
			}
		}
		panels = append(panels, p)
	}
	if *output == "" {
		return nil
	}
	return savePlot(*output, snrs, panels)
}

// send converts the frames as tx does those of a Y4M file, and back as rx does. It also returns
// the overhead of a frame, in symbols.
func send(ctx context.Context, c clip, v link.Video, snr float64) (psnr, overhead float64, err error) {
	heard, read := make(clip, len(c)), 0
	v.Rate, v.Options.Symbols = link.FrameRate{Frames: 25, Seconds: 1}, *symbols
	v.Read = func() (*image.RGBA, error) {
		if read++; read > len(c) {
			return nil, io.EOF
		}
		return c[read-1].RGBA(size), nil
	}
	opts := link.SendOptions{Sent: func(s link.Sent) error {
		overhead += float64(s.Message.Overhead()) / float64(len(c))
		return nil
	}}
	_, err = v.Loopback(ctx, channel.Config{Rate: 2e6, Bandwidth: 1e6, SNR: snr, Seed: 1}, opts, func(r *link.Reception) error {
		for i, frame := range r.Pictures {
			heard[int(r.Clip.First)+i] = video.ToPlanar(frame, size)
		}
		return nil
	})
	if errors.Is(err, link.ErrNotFound) {
		err = nil
	}
	return c.psnr(heard), overhead, err
}
