package picture

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"os"
	"os/exec"
	"strconv"
	"time"
)

const ffmpegTimeout = time.Minute

// decodeWithFFmpeg reads a picture that has no decoder here.
func decodeWithFFmpeg(data []byte, f *format, meta metadata, maxPixels int) (image.Image, error) {
	program, err := exec.LookPath("ffmpeg")
	if err != nil {
		return nil, errors.New("it needs ffmpeg, which is not installed")
	}
	// Some formats need seeking, so a pipe will not do.
	input, err := os.CreateTemp("", "sirencast-picture-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(input.Name())
	_, err = input.Write(data)
	if err := errors.Join(err, input.Close()); err != nil {
		return nil, err
	}

	// Naming the demuxer keeps ffmpeg from taking the file for a playlist.
	args := []string{"-nostdin", "-v", "error", "-xerror", "-max_pixels", strconv.Itoa(maxPixels), "-f", f.demuxer}
	if meta.orientation != 0 {
		args = append(args, "-noautorotate")
	}
	args = append(args, "-i", "file:"+input.Name(), "-frames:v", "1", "-sws_flags", "bicubic+accurate_rnd+full_chroma_int",
		"-pix_fmt", "rgba", "-c:v", "png", "-compression_level", "0", "-f", "image2pipe", "-")
	ctx, cancel := context.WithTimeout(context.Background(), ffmpegTimeout)
	defer cancel()
	var out bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Stdout = &out
	if command.Run() != nil || identify(out.Bytes()) == nil {
		return nil, errors.New("the installed ffmpeg does not decode it")
	}
	m, err := identify(out.Bytes()).decodeWithin(out.Bytes(), maxPixels)
	if err != nil {
		return nil, fmt.Errorf("ffmpeg's output is unusable: %w", err)
	}
	// Phones store HEIC in tiles, and many versions of ffmpeg return just one.
	if got := m.Bounds().Size(); 2*got.X*got.Y <= meta.size.X*meta.size.Y {
		return nil, errors.New("the installed ffmpeg decodes only a part of it")
	}
	return m, nil
}
