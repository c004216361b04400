// Command video measures softcast beside H.264, PSNR against SNR, and draws
// the plot of docs/spec/video-coding.md:
//
//	go run ./bench/video -o docs/img/video-snr.png CLIP...
//
// softcast goes through the real modem. H.264 goes through the real
// convolutional code on ideal symbols, and its container is not counted.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"io"
	"log"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio/channel"
)

var (
	output  = flag.String("o", "video-snr.png", "the plot")
	count   = flag.Int("frames", 128, "frames of each clip")
	symbols = flag.Int("symbols", 28_000, "budget of each frame")
	snrList = flag.String("snr", "-2,0,1,2,3,5,10,15,20,25", "SNRs in dB")
)

var format = video.Format{Size: image.Pt(352, 288), Rate: codec.FrameRate{Frames: 25, Seconds: 1}}

// A listener returns the frames that it gets at an SNR in dB.
type listener func(snr float64) ([]*image.RGBA, error)

var senders = []struct {
	name string
	send func(ctx context.Context, frames []*image.RGBA) (listener, error)
}{
	{"softcast", softcast},
	{"H.264, key frame every 8", h264(codec.MaxGroupFrames)},
	{"H.264, one key frame", h264(math.MaxInt16)},
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := run(context.Background(), flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, clips []string) error {
	if len(clips) == 0 {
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
	for _, clip := range clips {
		source, err := video.Open(ctx, clip, video.Options{Size: format.Size})
		if err != nil {
			return err
		}
		frames, err := firstFrames(source)
		if err != nil {
			return err
		}
		p := panel{title: strings.TrimSuffix(filepath.Base(clip), filepath.Ext(clip))}
		for _, sender := range senders {
			listen, err := sender.send(ctx, frames)
			if err != nil {
				return err
			}
			c := curve{name: sender.name}
			for _, snr := range snrs {
				heard, err := listen(snr)
				if err != nil {
					return err
				}
				c.psnrs = append(c.psnrs, meanPSNR(frames, heard))
			}
			fmt.Printf("%-16s %-26s %6.2f\n", p.title, c.name, c.psnrs)
			p.curves = append(p.curves, c)
		}
		panels = append(panels, p)
	}
	return savePlot(*output, snrs, panels)
}

// firstFrames reads the frames to be measured, and closes source.
func firstFrames(source *video.Source) (frames []*image.RGBA, err error) {
	defer source.Close()
	for len(frames) < *count {
		frame, err := source.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		frames = append(frames, frame)
	}
	return frames, nil
}

// meanPSNR returns the mean of the frames' dB. For a frame that is nil or
// missing it takes the one before, or grey.
func meanPSNR(sent, heard []*image.RGBA) (mean float64) {
	shown := image.NewRGBA(sent[0].Rect)
	for i := range shown.Pix {
		shown.Pix[i] = 128
	}
	for i, frame := range sent {
		if i < len(heard) && heard[i] != nil {
			shown = heard[i]
		}
		mean += quality.PSNR(frame, shown) / float64(len(sent))
	}
	return mean
}

func softcast(ctx context.Context, frames []*image.RGBA) (listener, error) {
	opts := link.DefaultOptions()
	opts.Symbols = *symbols
	var groups []*link.Transmission
	for group := range slices.Chunk(frames, codec.MaxGroupFrames) {
		t, err := link.EncodeGroup(ctx, "softcast", group, link.Clip{Rate: link.FrameRate(format.Rate)}, opts)
		if err != nil {
			return nil, err
		}
		groups = append(groups, t)
	}
	return func(snr float64) ([]*image.RGBA, error) {
		heard := make([]*image.RGBA, len(frames))
		for i, t := range groups {
			r, err := t.Loopback(ctx, link.Path{Channel: channel.Config{Rate: 2e6, Bandwidth: 1e6, SNR: snr, Seed: uint64(i)}})
			if err != nil && !errors.Is(err, link.ErrNotFound) {
				return nil, err
			}
			if err == nil && r.Complete {
				copy(heard[i*codec.MaxGroupFrames:], r.Pictures)
			}
		}
		return heard, nil
	}, nil
}
