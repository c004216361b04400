package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/send"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/hackrf"
)

var radioSettings = []string{"radio", "freq", "amp", "bias-tee", "ppm"}

// radioThreads are kept free for libhackrf's callbacks and for the modem.
const radioThreads = 2

// boardConfig returns the board's settings and the modem's. The board does the
// tuning, --offset included, so the modem sees the signal at 0 Hz.
func (a *app) boardConfig() (hackrf.Config, modem.Config, error) {
	s := a.settings
	_, serial, _ := strings.Cut(s.Radio, ":")
	board := hackrf.Config{
		Serial: serial, Frequency: s.Freq + s.Offset, Rate: s.Rate, Bandwidth: s.Bandwidth, PPM: s.PPM,
		TXGain: s.TXGain, LNAGain: s.LNAGain, VGAGain: s.VGAGain, Amp: s.Amp, BiasTee: s.BiasTee,
	}
	cfg := modem.Config{Rate: s.Rate, Bandwidth: s.Bandwidth}
	if s.Freq == 0 {
		return board, cfg, usageText("a radio needs a frequency, and there is no default: give --freq, such as --freq 915M")
	}
	if err := cfg.Validate(); err != nil {
		return board, cfg, usage(err)
	}
	return board, cfg, usage(board.Validate())
}

func (a *app) transmitToRadio(ctx context.Context, work func(*send.Sender) error) error {
	board, cfg, err := a.boardConfig()
	if err != nil {
		return err
	}
	parallel.Spare(radioThreads)
	tx, err := hackrf.OpenTransmitter(ctx, board)
	if err != nil {
		return err
	}
	defer tx.Close()
	sender, err := send.NewSender(&watchedTransmitter{Transmitter: tx, app: a}, cfg)
	if err != nil {
		return err
	}
	if err := work(sender); err != nil {
		return err
	}
	interrupted := ctx.Err() != nil // and work took that as its proper end
	if err := tx.Close(); err != nil && (!interrupted || !errors.Is(err, context.Canceled)) {
		return err
	}
	stats := tx.Stats()
	a.console.Say(fmt.Sprintf("%.1f s sent at %v, gain %d dB; %d underruns; the transmitter is off",
		sender.Airtime().Seconds(), board.Frequency, board.TXGain, stats.Underruns+stats.BoardUnderruns))
	return nil
}

// watchedTransmitter tells the operator of underruns as they happen.
type watchedTransmitter struct {
	*hackrf.Transmitter
	app    *app
	known  hackrf.TransmitStats
	warned time.Time
}

func (w *watchedTransmitter) EndBurst() error {
	if stats := w.Stats(); stats != w.known && time.Since(w.warned) > warningInterval {
		w.known, w.warned = stats, time.Now()
		w.app.console.Say(fmt.Sprintf("%d underruns so far (%d on USB): lower --rate, or close other programs",
			stats.Underruns+stats.BoardUnderruns, stats.BoardUnderruns))
	}
	return w.Transmitter.EndBurst()
}

// warningInterval is the least time between two warnings of one kind.
const warningInterval = 5 * time.Second

func (a *app) openRadio(ctx context.Context) (*input, error) {
	board, cfg, err := a.boardConfig()
	if err != nil {
		return nil, err
	}
	parallel.Spare(radioThreads)
	rx, err := hackrf.OpenReceiver(ctx, board)
	if err != nil {
		return nil, err
	}
	serial := rx.Serial()
	name := fmt.Sprintf("HackRF %s at %v", serial[max(0, len(serial)-8):], board.Frequency)
	station, err := listen.NewStation(name, rx, cfg, listen.Live)
	if err != nil {
		rx.Close()
		return nil, err
	}
	a.console.Say("listening to " + name)
	return &input{Station: station, board: rx}, nil
}
