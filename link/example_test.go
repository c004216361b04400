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
	"os"
	"os/signal"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
	"github.com/sirencast/sirencast/radio/channel"
	"github.com/sirencast/sirencast/radio/devices"
	"github.com/sirencast/sirencast/radio/iqfile"
)

func testCard() *image.RGBA {
	m := image.NewRGBA(image.Rect(0, 0, 128, 96))
	for y := range 96 {
		for x := range 128 {
			m.Set(x, y, color.RGBA{uint8(2 * x), uint8(2 * y), uint8(x ^ y), 255})
		}
	}
	return m
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A loopback through a simulated pair of boards makes a quick regression test. In a
// test of your own, fail if the PSNR is under your bound.
func ExampleTransmission_Loopback() {
	ctx, original := context.Background(), testCard() // or link.LoadPicture("photo.png")
	opts := link.DefaultOptions()
	opts.Symbols = 30_000
	sent, err := link.Encode(ctx, "layered", original, opts)
	must(err)

	air, err := channel.Profile("hackrf", 1, 8e6, 1e6)
	must(err)
	air.SNR = 10
	got, err := sent.Loopback(ctx, link.Path{Channel: air})
	must(err)
	fmt.Printf("%s %v at %.0f dB, complete: %v\n", got.Scheme, got.Picture().Bounds().Size(), got.Burst.SNR, got.Complete)
	fmt.Println("PSNR above 35 dB:", link.PSNR(original, got.Picture()) > 35)
	// Output:
	// layered (128,96) at 10 dB, complete: true
	// PSNR above 35 dB: true
}

// A picture goes to cs8 samples, and comes back from them alone.
func Example() {
	ctx := context.Background()
	opts := link.DefaultOptions()
	opts.Symbols, opts.Callsign = 10_000, "N0CALL"
	sent, err := link.Encode(ctx, "softcast", testCard(), opts)
	must(err)

	var recording bytes.Buffer
	out, err := iqfile.NewWriter(&recording, iqfile.Info{Format: iqfile.CS8})
	must(err)
	must(link.Send(ctx, out, link.SendOptions{}, sent))
	must(out.Close())

	in, err := iqfile.NewReader(&recording, iqfile.CS8)
	must(err)
	must(link.Listen(ctx, link.ListenOptions{Picture: func(got *link.Reception) error {
		fmt.Println(got.Scheme, got.Size, "from", got.Burst.Callsign)
		return nil
	}}, in))
	// Output: softcast (128,96) from N0CALL
}

// Twenty frames go to samples, and come back in groups.
func ExampleSendVideo() {
	ctx, frames := context.Background(), 0
	video := link.Video{Rate: link.FrameRate{Frames: 25, Seconds: 1}, Scheme: "softcast", Options: link.DefaultOptions()}
	video.Options.Symbols = 5000 // for each frame
	video.Read = func() (*image.RGBA, error) {
		if frames++; frames > 20 {
			return nil, io.EOF
		}
		return testCard(), nil
	}
	cfg := modem.Config{Rate: 2e6, Bandwidth: 1e6}

	var recording bytes.Buffer
	out, err := iqfile.NewWriter(&recording, iqfile.Info{Format: iqfile.CS8})
	must(err)
	must(link.SendVideo(ctx, out, link.SendOptions{Modem: cfg}, video))
	must(out.Close())

	in, err := iqfile.NewReader(&recording, iqfile.CS8)
	must(err)
	must(link.Listen(ctx, link.ListenOptions{Modem: cfg, Frames: func(got *link.Reception) error {
		fmt.Println(len(got.Pictures), "frames from", got.Clip.First)
		return nil
	}}, in))
	// Output:
	// 8 frames from 0
	// 8 frames from 8
	// 4 frames from 16
}

// A radio listens until Ctrl-C, and each picture is saved whenever it improves.
func ExampleListen_radio() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	device, err := devices.Open("hackrf")
	must(err)
	rx, err := device.Receive(ctx, radio.Tuning{Frequency: 915e6, Rate: 8e6, Bandwidth: 1e6, Gains: map[string]float64{"lna": 24}})
	must(err)
	defer rx.Close()
	must(link.Listen(ctx, link.ListenOptions{Picture: func(got *link.Reception) error {
		return link.SavePicture(fmt.Sprintf("picture-%d.png", got.Number), got.Picture())
	}}, rx))
}

// A radio sends a picture four times, which is worth 6 dB to a listener.
func ExampleSend_radio() {
	ctx := context.Background()
	sent, err := link.Encode(ctx, "layered", testCard(), link.DefaultOptionsFor("layered"))
	must(err)
	device, err := devices.Open("hackrf:7a1f")
	must(err)
	tx, err := device.Transmit(ctx, radio.Tuning{Frequency: 915e6, Rate: 8e6, Bandwidth: 1e6})
	must(err)
	must(errors.Join(link.Send(ctx, tx, link.SendOptions{Repeats: 4}, sent), tx.Close()))
}
