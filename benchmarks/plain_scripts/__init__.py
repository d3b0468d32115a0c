"""What a researcher would write with pyxdf and MNE: `python SCRIPT RECORDING.xdf OUT`.

They write the main tables and figures of drivelab's reports, and leave out its screening and its page.
"""
