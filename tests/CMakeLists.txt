cmpsim_subfolders()
