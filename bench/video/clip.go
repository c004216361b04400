package main

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/media/video"
)

var size = image.Pt(352, 288)

// clip is frames of 4:2:0 samples. One that was lost has no Data.
type clip []video.Planar

func newClip(samples []byte) (c clip) {
	for data := range slices.Chunk(samples, size.X*size.Y*3/2) {
		c = append(c, video.Planar{Size: size, Data: data})
	}
	return c
}

// readClip takes a file's first frames, whatever their rate.
func readClip(ctx context.Context, path string) (clip, error) {
	samples, err := ffmpeg(ctx, nil, fmt.Sprintf("-frames:v %d -s %dx%d -pix_fmt yuv420p -f rawvideo -", *count, size.X, size.Y), "-i", "file:"+path)
	return newClip(samples), err
}

func (c clip) bytes() (all []byte) {
	for _, frame := range c {
		all = append(all, frame.Data...)
	}
	return all
}

// psnr is from the mean squared error of all the samples. A lost frame counts as the one before, or as grey.
func (c clip) psnr(heard clip) float64 {
	shown, sum := bytes.Repeat([]byte{128}, len(c[0].Data)), 0
	for i, frame := range c {
		if i < len(heard) && heard[i].Data != nil {
			shown = heard[i].Data
		}
		for k, v := range frame.Data {
			e := int(v) - int(shown[k])
			sum += e * e
		}
	}
	return 10 * math.Log10(255*255*float64(len(c)*len(shown))/float64(sum))
}
