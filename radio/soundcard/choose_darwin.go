package soundcard

func choose(string) (system, string) { return ffmpegSystem{}, "" }
