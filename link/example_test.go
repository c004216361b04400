package link_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"log"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/iqfile"
)

func testCard() image.Image {
	m := image.NewRGBA(image.Rect(0, 0, 128, 96))
	for y := range 96 {
		for x := range 128 {
			m.Set(x, y, color.RGBA{uint8(2 * x), uint8(2 * y), uint8(x ^ y), 255})
		}
	}
	return m
}

// A loopback through a simulated pair of boards makes a quick regression test.
func ExampleTransmission_Loopback() {
	ctx := context.Background()
	opts := link.DefaultOptions()
	opts.Symbols = 30_000
	sent, err := link.Encode(ctx, "layered", testCard(), opts)
	if err != nil {
		log.Fatal(err)
	}

	air, err := channel.Profile("hackrf", 1, 8e6, 1e6)
	if err != nil {
		log.Fatal(err)
	}
	air.SNR = 10
	got, err := sent.Loopback(ctx, link.Path{Channel: air})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %v at %.0f dB, complete: %v\n", got.Scheme, got.Picture().Bounds().Size(), got.Burst.SNR, got.Complete)
	// Output: layered (128,96) at 10 dB, complete: true
}

// A picture goes to cs8 samples, and comes back from them alone.
func Example() {
	must := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	opts := link.DefaultOptions()
	opts.Symbols, opts.Callsign = 10_000, "N0CALL"
	sent, err := link.Encode(context.Background(), "softcast", testCard(), opts)
	must(err)

	var recording bytes.Buffer
	out, err := iqfile.NewWriter(&recording, iqfile.Info{Format: iqfile.CS8})
	must(err)
	tx, err := modem.NewTransmitter(modem.DefaultConfig())
	must(err)
	must(tx.Send(out, sent.Message, 0))
	must(out.Close())

	in, err := iqfile.NewReader(&recording, iqfile.CS8)
	must(err)
	rx, err := modem.NewReceiver(modem.DefaultConfig())
	must(err)
	var bursts []*modem.Burst
	for samples := make([]complex64, 1<<15); ; {
		n, err := in.Read(samples)
		if bursts = append(bursts, rx.Feed(samples[:n])...); errors.Is(err, io.EOF) {
			break
		}
		must(err)
	}
	for _, b := range append(bursts, rx.Flush()...) {
		got, err := link.Decode(b, nil)
		must(err)
		fmt.Println(got.Scheme, got.Size, "from", b.Callsign)
	}
	// Output: softcast (128,96) from N0CALL
}
