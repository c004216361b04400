// Command air measures what docs/schemes/results.md says of channels other than white
// noise, and of pictures other than photos. Each run goes through the real modem.
//
//	go run ./bench/air crowded|repeats|fading|voice|mishaps PICTURE...
//	go run ./bench/air drawings
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"image"
	"log"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
)

var (
	runs = flag.Int("runs", 0, "for each picture and row (default: the study's own)")
	only = flag.String("only", "", "measure the rows whose names have this")
)

var studies = map[string]func(pictures []*image.RGBA){
	"crowded": crowded, "repeats": repeats, "fading": fading, "drawings": drawings, "voice": voice, "mishaps": voiceMishaps,
}

func main() {
	flag.Parse()
	study := studies[flag.Arg(0)]
	if study == nil || flag.NArg() < 2 && flag.Arg(0) != "drawings" {
		log.Fatal("give crowded, repeats, fading, voice or mishaps, and pictures; or drawings")
	}
	var pictures []*image.RGBA
	for _, path := range flag.Args()[1:] {
		pictures = append(pictures, must(link.LoadPicture(path)))
	}
	study(pictures)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// sent is a picture, coded once.
type sent struct {
	*link.Transmission
	original *image.RGBA
}

func send(scheme string, m *image.RGBA, opts link.Options) sent {
	return sent{must(link.Encode(context.Background(), scheme, m, opts)), m}
}

// psnr counts a picture that is not found as grey.
func (s sent) psnr(path link.Path) float64 {
	r, err := s.Loopback(context.Background(), path)
	if errors.Is(err, link.ErrNotFound) {
		return link.PSNR(s.original, picture.Grey(s.Size))
	}
	return link.PSNR(s.original, must(r, err).Picture())
}

func through(profile string, rate radio.Hz, snr float64, seed int) link.Path {
	c := must(channel.Profile(profile, uint64(seed), rate, 1e6))
	c.SNR = snr
	return link.Path{Channel: c}
}

func each(n int, f func(i int) float64) []float64 {
	results := make([]float64, n)
	parallel.For(n, func(_, i int) { results[i] = f(i) })
	return results
}

func row(name string, cells ...float64) {
	fmt.Printf("| %s |", name)
	for _, v := range cells {
		fmt.Printf(" %.2f |", v)
	}
	fmt.Println()
}
