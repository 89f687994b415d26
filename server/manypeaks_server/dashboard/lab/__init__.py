"""What a study at the bench needs beside the API: sheets, study files, and the effects of a change."""
