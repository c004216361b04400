package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
)

// modes are the best of DVB-S2 for each Es/N0, ideal: EN 302 307-1, table 13.
var modes = []struct{ snr, bitsPerSymbol float64 }{
	{-2.35, 0.490}, {-1.24, 0.656}, {-0.30, 0.789}, {1.00, 0.989}, {2.23, 1.188}, {3.10, 1.322}, {4.03, 1.487}, {4.68, 1.587},
	{5.18, 1.655}, {5.50, 1.780}, {6.62, 1.981}, {7.91, 2.228}, {8.97, 2.637}, {10.21, 2.967}, {11.03, 3.166}, {11.61, 3.300},
	{12.73, 3.703}, {13.64, 3.952}, {14.28, 4.120}, {15.69, 4.398}, {16.05, 4.453},
}

// bitsPerSymbol returns those of the best mode for an SNR, or 0 if there is none.
func bitsPerSymbol(snr float64) (bits float64) {
	for _, m := range modes {
		if m.snr <= snr+*grace {
			bits = m.bitsPerSymbol
		}
	}
	return bits
}

// television is H.265 in closed groups of 8. It may spend the clip's bits on whichever groups it likes, and
// its transport stream is not counted.
type television struct {
	clip  clip
	tried []trial
}

type trial struct{ crf, bytes, psnr float64 }

// psnr interpolates between the two nearest whole steps of the rate factor, so that no bit is left unused.
func (t *television) psnr(ctx context.Context, snr, symbolsPerFrame float64) (float64, error) {
	room := bitsPerSymbol(snr) * symbolsPerFrame * float64(len(t.clip)) / 8
	if room == 0 {
		return t.clip.psnr(nil), nil
	}
	const step = 2
	for crf := 18.0; crf >= 0 && crf+step <= 51; {
		fine, err := t.try(ctx, crf)
		coarse, err2 := t.try(ctx, crf+step)
		switch share := math.Log(room/coarse.bytes) / math.Log(fine.bytes/coarse.bytes); {
		case err != nil || err2 != nil:
			return 0, errors.Join(err, err2)
		case share > 1 && crf == 0:
			return fine.psnr, nil
		case share > 1:
			crf -= step
		case share < 0:
			crf += step
		default:
			return coarse.psnr + share*(fine.psnr-coarse.psnr), nil
		}
	}
	return 0, fmt.Errorf("x265 does not fit in %.0f bytes", room)
}

func (t *television) try(ctx context.Context, crf float64) (trial, error) {
	for _, known := range t.tried {
		if known.crf == crf {
			return known, nil
		}
	}
	stream, err := ffmpeg(ctx, t.clip.bytes(), fmt.Sprintf("-f rawvideo -pix_fmt yuv420p -s %dx%d -r 25 -i - -c:v libx265 -preset veryfast -tune psnr "+
		"-x265-params crf=%g:keyint=8:min-keyint=8:open-gop=0:info=0:log-level=error -f hevc -", size.X, size.Y, crf))
	if err != nil {
		return trial{}, err
	}
	frames, err := ffmpeg(ctx, stream, "-f hevc -i - -f rawvideo -")
	t.tried = append(t.tried, trial{crf, float64(len(stream)), t.clip.psnr(newClip(frames))})
	return t.tried[len(t.tried)-1], err
}

func ffmpeg(ctx context.Context, input []byte, arguments string, more ...string) ([]byte, error) {
	command := exec.CommandContext(ctx, "ffmpeg", append(more, strings.Fields("-v error "+arguments)...)...)
	command.Stdin, command.Stderr = bytes.NewReader(input), os.Stderr
	return command.Output()
}
